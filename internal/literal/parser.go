package literal

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

const space = " \t\r\n"

var (
	errCutShort = errors.New("it is cut short")
	errBracket  = errors.New("a bracket closes that was not opened")
	errComma    = errors.New("a comma or a quote is missing")
	errTooDeep  = fmt.Errorf("it nests deeper than %d levels", shopjson.MaxDepth)
	errTooLarge = fmt.Errorf("it is larger than %d MiB as JSON", 2*shopjson.MaxSize>>20)
)

// A parser reads text from an offset, and appends what it reads to out as JSON.
type parser struct {
	text string
	at   int
	out  []byte
}

func (p *parser) rest() string { return p.text[p.at:] }

// skip moves past a prefix, if the text goes on with it.
func (p *parser) skip(prefix string) bool {
	found := strings.HasPrefix(p.rest(), prefix)
	if found {
		p.at += len(prefix)
	}
	return found
}

// skipToItem moves past space, commas and comments.
func (p *parser) skipToItem() {
	for {
		p.at = len(p.text) - len(strings.TrimLeft(p.rest(), space+","))
		if !p.skip("// ") {
			return
		}
		comment, _, _ := strings.Cut(p.rest(), "\n")
		p.at += len(comment)
	}
}

// container reads {…} as an object, and […] and (…) as a list. Parentheses around
// a single item only group it, as in Headers({…}).
func (p *parser) container(depth int) error {
	if depth > shopjson.MaxDepth {
		return errTooDeep
	}
	kind := strings.IndexByte("{[(", p.text[p.at])
	closer := "}])"[kind : kind+1]
	brackets := [...]string{"{}", "[]", "[]"}[kind]
	p.at++
	start := len(p.out)
	p.out = append(p.out, brackets[0])
	count := 0
	for p.skipToItem(); !p.skip(closer); p.skipToItem() {
		if count > 0 {
			p.out = append(p.out, ',')
		}
		if err := p.item(closer == "}", depth); err != nil {
			return err
		}
		count++
	}
	if closer == ")" && count == 1 {
		p.out[start] = ' '
		return nil
	}
	p.out = append(p.out, brackets[1])
	return nil
}

// item reads a member of an object, or an element of a list.
func (p *parser) item(isMember bool, depth int) error {
	switch {
	case p.at == len(p.text):
		return errCutShort
	case strings.IndexByte("}])", p.text[p.at]) >= 0:
		return errBracket
	case len(p.out) > 2*shopjson.MaxSize:
		return errTooLarge
	case !isMember:
		return p.term(false, depth)
	}
	p.skip(":") // A Ruby symbol starts with one.
	if err := p.term(true, depth); err != nil {
		return err
	}
	p.out = append(p.out, ':')
	if p.skip(":") || p.skip("=>") || p.skip("=") {
		return p.term(false, depth)
	}
	p.out = append(p.out, "null"...) // A member of a set has no value.
	return nil
}

// term reads a key or a value. Words may stand around a string or a container, as
// in b'…' and IncomingMessage {…}, and then the last string or container counts.
func (p *parser) term(isKey bool, depth int) error {
	start, mark := p.at, len(p.out)
	isString := false
	for !p.endsTerm(isKey) {
		var err error
		switch c := p.text[p.at]; {
		case isString && c == ':':
			return errComma
		case p.skipOmission():
			p.out = append(p.out[:mark], Omitted...)
			isString = false
		case c == '{' || c == '[' || c == '(':
			p.out = p.out[:mark]
			err = p.container(depth + 1)
			isString = false
		case c == '<' && strings.HasPrefix(p.rest(), bufferStart):
			p.out = p.out[:mark]
			err = p.buffer()
			isString = false
		case isQuote(c) && isString:
			err = p.joinQuoted()
		case isQuote(c) && !isApostrophe(p.text[start:p.at]):
			p.out = p.out[:mark]
			err = p.quoted()
			isString = true
		default:
			p.at++
		}
		if err != nil {
			return err
		}
	}
	switch {
	case len(p.out) == mark:
		p.out = appendWord(p.out, strings.Trim(p.text[start:p.at], space), isKey)
	case isKey && !isString: // such as [Symbol(kHeaders)]
		p.out = append(p.out[:mark], `""`...)
	}
	return nil
}

func (p *parser) endsTerm(isKey bool) bool {
	if p.at == len(p.text) {
		return true
	}
	c := p.text[p.at]
	return c == ',' || c == '}' || c == ']' || c == ')' || isKey && (c == ':' || c == '=')
}

// skipOmission moves past a logger's mark for something that it left out.
func (p *parser) skipOmission() bool {
	if c := p.text[p.at]; c != '[' && c != '{' && c != '.' {
		return false
	}
	for _, mark := range []string{"[Object]", "[Array]", "[...]", "{...}", "{…}", "..."} {
		if p.skip(mark) {
			return true
		}
	}
	return false
}

// isApostrophe reports whether a quote after this text stands inside a word. A
// lone b or u before it is Python's prefix of a string.
func isApostrophe(before string) bool {
	endsInLetter := func(s string) bool { return s != "" && s[len(s)-1]|0x20 >= 'a' && s[len(s)-1]|0x20 <= 'z' }
	if strings.HasSuffix(before, "b") || strings.HasSuffix(before, "u") {
		return endsInLetter(before[:len(before)-1])
	}
	return endsInLetter(before)
}

// appendWord writes what stood without quotes: a number, a constant, or other text.
func appendWord(dst []byte, word string, isKey bool) []byte {
	const longestWord = 1000
	word = word[:min(len(word), longestWord)]
	if isKey {
		return shopjson.AppendString(dst, word)
	}
	switch word {
	case "true", "True":
		return append(dst, "true"...)
	case "false", "False":
		return append(dst, "false"...)
	case "null", "None", "nil", "undefined", "":
		return append(dst, "null"...)
	}
	number := strings.TrimSuffix(word, "n") // A BigInt ends in n.
	if strings.IndexByte("-0123456789", word[0]) >= 0 && gjson.Valid(number) {
		return append(dst, number...)
	}
	return shopjson.AppendString(dst, word)
}
