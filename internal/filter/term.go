package filter

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"
)

// A test is how a term compares a field with its value.
type test string

const (
	equal   test = "="
	prefix  test = "prefix"
	present test = "*"
	below   test = "<"
	atMost  test = "<="
	above   test = ">"
	atLeast test = ">="
)

// A term is one field:value.
type term struct {
	text  string
	field string
	test  test
	value string
}

// accepts reports whether one value of the term's field satisfies it.
func (t *term) accepts(v gjson.Result) bool {
	switch {
	case v.Type == gjson.Null:
		return false
	case t.test == present:
		return true
	case v.Type == gjson.JSON:
		return false
	case t.test == equal || t.test == prefix:
		return slices.ContainsFunc(t.keywords(v), func(word string) bool { return t.acceptsWord(word, v.Type) })
	}
	order, ok := compare(textOf(v), t.value)
	return ok && (order < 0 && (t.test == below || t.test == atMost) ||
		order > 0 && (t.test == above || t.test == atLeast) ||
		order == 0 && (t.test == atMost || t.test == atLeast))
}

func (t *term) acceptsWord(word string, kind gjson.Type) bool {
	if t.test == prefix {
		return strings.HasPrefix(word, t.value)
	}
	// A price of "100.00" is 100, but a SKU of "007" is not 7.
	if kind == gjson.Number || strings.Contains(word+t.value, ".") {
		if order, ok := compare(word, t.value); ok {
			return order == 0
		}
	}
	return word == t.value
}

func (t *term) isTags() bool { return t.field == "tags" || strings.HasSuffix(t.field, ".tags") }

// keywords splits tags at their commas; any other value is one keyword.
func (t *term) keywords(v gjson.Result) []string {
	if !t.isTags() {
		return []string{textOf(v)}
	}
	var words []string
	for word := range strings.SplitSeq(textOf(v), ",") {
		if word = strings.TrimSpace(word); word != "" {
			words = append(words, word)
		}
	}
	return words
}

// flaw says why the term can never work on this kind of payload, or is "".
func (t *term) flaw(f field) string {
	if t.test == present {
		return ""
	}
	if f.unknown {
		return "the payload has no field " + t.field
	}
	i := slices.IndexFunc(f.values, func(v value) bool { return v.Type != gjson.Null })
	if i < 0 {
		return ""
	}
	switch v := f.values[i]; {
	case v.IsObject():
		return t.field + " is an object, not a value"
	case v.IsBool() && (t.test != equal || t.value != "true" && t.value != "false"):
		return t.field + " is true or false"
	case v.Type == gjson.Number && number(t.value) == nil:
		return fmt.Sprintf("%s is a number but %.40q is not", t.field, t.value)
	}
	return ""
}

// textOf keeps a number's digits, which gjson's String would round.
func textOf(v gjson.Result) string {
	if v.Type == gjson.String {
		return v.Str
	}
	return v.Raw
}

// compare orders two numbers or two times.
func compare(a, b string) (order int, ok bool) {
	if x, y := number(a), number(b); x != nil && y != nil {
		return x.Cmp(y), true
	}
	x, isTimeA := moment(a)
	y, isTimeB := moment(b)
	return x.Compare(y), isTimeA && isTimeB
}

// number reads a plain decimal exactly, since ids pass 2^53. It is nil for
// anything else.
func number(s string) *big.Rat {
	if len(s) > 64 || strings.Trim(s, "-.0123456789") != "" {
		return nil
	}
	n, _ := new(big.Rat).SetString(s)
	return n
}

func moment(s string) (time.Time, bool) {
	for _, layout := range []string{time.RFC3339, time.DateOnly} {
		if at, err := time.Parse(layout, s); err == nil {
			return at, true
		}
	}
	return time.Time{}, false
}
