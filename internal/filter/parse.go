package filter

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
)

// Limits of a filter.
const (
	maxLength = 8 << 10 // bytes
	maxDepth  = 32      // groups and negations inside one another
)

// Parse reads a filter. As in Shopify's search syntax, OR binds tighter than
// AND, and a space means AND.
func Parse(text string) (*Filter, error) {
	text = strings.TrimSpace(text)
	switch {
	case text == "":
		return nil, errors.New("the filter is empty; write a term such as status:active")
	case len(text) > maxLength:
		return nil, fmt.Errorf("the filter is longer than %d KiB; shorten it", maxLength>>10)
	}
	p := parser{rest: text}
	root, err := p.and()
	if err != nil {
		return nil, err
	}
	if p.rest != "" {
		return nil, errors.New(`a ")" closes nothing; remove it, or write \) inside a value`)
	}
	return &Filter{text: text, root: root, terms: p.terms}, nil
}

type parser struct {
	rest  string
	depth int
	terms []*term
}

func (p *parser) and() (*node, error) {
	return p.series(isAnd, p.or, func() bool { return p.keyword("AND") || p.rest != "" && p.rest[0] != ')' })
}

func (p *parser) or() (*node, error) {
	return p.series(isOr, p.unary, func() bool { return p.keyword("OR") })
}

// series reads operands for as long as more finds the operator after one.
func (p *parser) series(op operator, operand func() (*node, error), more func() bool) (*node, error) {
	start := p.rest
	n := &node{op: op}
	for next := true; next; next = more() {
		kid, err := operand()
		if err != nil {
			return nil, err
		}
		n.kids, n.text = append(n.kids, kid), p.since(start)
	}
	if len(n.kids) == 1 {
		return n.kids[0], nil
	}
	return n, nil
}

func (p *parser) unary() (*node, error) {
	p.skipSpace()
	start := p.rest
	switch {
	case p.take("-") || p.keyword("NOT"):
		kid, err := p.nested(p.unary)
		return &node{op: isNot, kids: []*node{kid}, text: p.since(start)}, err
	case p.take("("):
		group, err := p.nested(p.and)
		if err == nil && !p.take(")") {
			err = errors.New(`a "(" is never closed; add ")"`)
		}
		return group, err
	}
	t, err := p.term()
	if err != nil {
		return nil, err
	}
	t.text = p.since(start)
	p.terms = append(p.terms, t)
	return &node{term: t, text: t.text}, nil
}

func (p *parser) nested(read func() (*node, error)) (*node, error) {
	p.depth++
	if p.depth > maxDepth {
		return nil, fmt.Errorf("the filter nests deeper than %d levels; flatten it", maxDepth)
	}
	defer func() { p.depth-- }()
	return read()
}

func (p *parser) term() (*term, error) {
	word := p.word()
	field, _, hasColon := strings.Cut(word, ":")
	switch upper := strings.ToUpper(word); {
	case word == "" || word == "AND" || word == "OR":
		return nil, fmt.Errorf("a term is missing %s; write field:value there", p.place())
	case upper == "AND" || upper == "OR" || upper == "NOT":
		return nil, fmt.Errorf("%q is not an operator; write %s", word, upper)
	case !hasColon || field == "":
		return nil, fmt.Errorf("%.40q has no field; write field:value, with quotes around a value that has spaces", word)
	case !isPath(field):
		return nil, fmt.Errorf("%.40q is not a field; join names with dots, as in variants.price", field)
	}
	p.rest = p.rest[len(field)+1:]
	t := &term{field: field, test: equal}
	for _, test := range []test{atMost, atLeast, below, above} {
		if p.take(string(test)) {
			t.test = test
			break
		}
	}
	if strings.HasPrefix(p.rest, "'") || strings.HasPrefix(p.rest, `"`) {
		return t, p.quotedValue(t)
	}
	return t, p.bareValue(t)
}

func (p *parser) quotedValue(t *term) error {
	quote := p.rest[0]
	for i := 1; i < len(p.rest); i++ {
		switch p.rest[i] {
		case '\\':
			i++
		case quote:
			t.value, p.rest = unescape(p.rest[1:i]), p.rest[i+1:]
			if extra := p.word(); extra != "" {
				return fmt.Errorf("%.40q follows the quoted value of %s; put a space between them, or move the quote", extra, t.field)
			}
			return nil
		}
	}
	return fmt.Errorf("the quote after %s: is never closed; add %c", t.field, quote)
}

func (p *parser) bareValue(t *term) error {
	word := p.word()
	p.rest = p.rest[len(word):]
	stem, starred := strings.CutSuffix(word, "*")
	starred = starred && !endsInEscape(stem)
	switch {
	case word == "":
		return fmt.Errorf("%s: has no value; put one right after it, or * to test that the field is there", t.field)
	case endsInEscape(word):
		return fmt.Errorf(`the value of %s ends in a backslash; write \\ for one`, t.field)
	case starred && t.test != equal:
		return fmt.Errorf("%s:%s cannot compare with a *; remove one of them", t.field, t.test)
	case word == "*":
		t.test = present
	case starred:
		t.test, t.value = prefix, unescape(stem)
	default:
		t.value = unescape(word)
	}
	return nil
}

// word returns, without taking it, all up to an unescaped space or parenthesis.
func (p *parser) word() string {
	escaped := false
	for i, r := range p.rest {
		if !escaped && (unicode.IsSpace(r) || r == '(' || r == ')') {
			return p.rest[:i]
		}
		escaped = !escaped && r == '\\'
	}
	return p.rest
}

func (p *parser) keyword(name string) bool {
	p.skipSpace()
	return p.word() == name && p.take(name)
}

func (p *parser) take(text string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, text)
	return found
}

func (p *parser) skipSpace() { p.rest = strings.TrimLeftFunc(p.rest, unicode.IsSpace) }

// since returns what was read after start was the rest.
func (p *parser) since(start string) string {
	return strings.TrimSpace(start[:len(start)-len(p.rest)])
}

func (p *parser) place() string {
	if p.rest == "" {
		return "at the end"
	}
	return fmt.Sprintf("before %.20q", p.rest)
}

func isPath(field string) bool {
	for name := range strings.SplitSeq(field, ".") {
		if name == "" || strings.ContainsFunc(name, func(r rune) bool { return r != '_' && r != '-' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
			return false
		}
	}
	return true
}

func endsInEscape(s string) bool { return (len(s)-len(strings.TrimRight(s, `\`)))%2 == 1 }

func unescape(s string) string {
	var out strings.Builder
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		out.WriteByte(s[i])
	}
	return out.String()
}
