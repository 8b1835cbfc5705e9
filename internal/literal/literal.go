// Package literal finds the values that programs print into logs, and turns them
// into JSON. It reads JSON itself, what Node's console.log writes, and Python's
// and Ruby's literals, all with one forgiving grammar. Nothing is evaluated, and
// the time taken is linear in the length of the text.
package literal

import (
	"encoding/json"
	"iter"
	"strings"

	"github.com/tidwall/gjson"
)

// Omitted is the JSON that stands where the logger left something out, as in
// [Object] or "... 90 more items".
const Omitted = `"\u0000omitted"`

// A Value is one literal in a text.
type Value struct {
	// Start and End are its offsets. For a broken one, End is where reading failed.
	Start, End int
	// JSON is the value. Its strings hold the literal's bytes, UTF-8 or not.
	JSON string
	// Exact is true when the text was JSON already, so that JSON is the text itself.
	Exact bool
	// Err says why the literal is broken.
	Err error
}

// All yields the objects and lists in a text, and the strings and Node Buffers
// that may hold one. It passes over all other text.
func All(text string) iter.Seq[Value] {
	return func(yield func(Value) bool) {
		// Reading the lines of a broken literal again could take quadratic time,
		// so there is an allowance for it.
		allowance := 2*len(text) + 1<<16
		p := &parser{text: text}
		for at := 0; at < len(text); {
			value, found := p.valueAt(at)
			if !found {
				at++
				continue
			}
			if !yield(value) {
				return
			}
			at = value.End
			if value.Err == nil {
				continue
			}
			// A logger that cuts a line short goes on with whole ones.
			allowance -= value.End - value.Start
			if line := strings.IndexByte(text[value.Start:value.End], '\n'); line >= 0 && allowance > 0 {
				at = value.Start + line
			}
		}
	}
}

// valueAt reads the literal that starts at an offset, if one does.
func (p *parser) valueAt(start int) (value Value, found bool) {
	p.at = start
	p.out = p.out[:0]
	var err error
	switch c := p.text[start]; {
	case c == '{' && startsObject(p.rest()), c == '[' && startsList(p.rest()):
		err = p.container(1)
	case c == '<' && strings.HasPrefix(p.rest(), bufferStart):
		err = p.buffer()
	case isQuote(c) && p.holdsLiteral():
	default:
		return Value{}, false
	}
	value = Value{Start: start, End: p.at, Err: err}
	switch source := p.text[start:p.at]; {
	case err != nil:
	case gjson.Valid(source):
		value.JSON = source
		value.Exact = true
	default:
		value.JSON = string(p.out)
	}
	return value, true
}

// startsObject tells {id: 1} from {placeholder} and from a function's body.
func startsObject(text string) bool {
	const longestKey = 200
	inside := strings.TrimLeft(text[1:], space)
	inside = inside[:min(len(inside), longestKey)]
	if inside == "" || inside[0] == '\\' {
		return false
	}
	end := strings.IndexAny(inside, ":={};\n")
	return isQuote(inside[0]) || end >= 0 && (inside[end] == ':' || inside[end] == '=')
}

// startsList tells a list of objects, pairs or strings from [INFO] and [12:00:01].
func startsList(text string) bool {
	inside := strings.TrimLeft(text[1:], space)
	return inside != "" && (isQuote(inside[0]) || strings.IndexByte("{[(", inside[0]) >= 0)
}

// holdsLiteral reads a string that stands in plain text, as in b'{"id":1}' or
// msg="got {\"id\":1}". Quotes around JSON that was not escaped make no string.
func (p *parser) holdsLiteral() bool {
	before, inside := p.text[:p.at], p.rest()[1:]
	if strings.HasSuffix(before, `\`) || !strings.HasPrefix(inside, "{") && !strings.HasSuffix(before, "=") {
		return false
	}
	if p.quoted() != nil {
		return false
	}
	content := gjson.ParseBytes(p.out).Str
	if strings.HasPrefix(inside, `{"`) {
		return json.Valid([]byte(content))
	}
	return strings.Contains(content, "{")
}
