package shopjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"
)

// Limits of the JSON that Check and Rewrite accept.
const (
	MaxSize  = 32 << 20 // bytes
	MaxDepth = 200      // objects and arrays inside one another
)

// Check returns nil if src is one JSON value in UTF-8, within the limits.
// Otherwise the error says what is wrong, and at which line and column.
func Check(src []byte) error {
	if len(src) > MaxSize {
		return fmt.Errorf("the JSON is larger than %d MiB; use a smaller payload", MaxSize>>20)
	}
	if len(bytes.TrimSpace(src)) == 0 {
		return errors.New(`the JSON is empty; give a value such as {"id":1}`)
	}
	if at := tooDeep(src); at >= 0 {
		return errorAt(src, at, fmt.Sprintf("the JSON nests deeper than %d levels; flatten it", MaxDepth))
	}
	if !utf8.Valid(src) {
		return errorAt(src, firstNotUTF8(src), "the JSON is not UTF-8; save it as UTF-8")
	}
	if json.Valid(src) {
		return nil
	}
	return syntaxError(src)
}

// tooDeep returns the offset of the first bracket past MaxDepth, or -1.
func tooDeep(src []byte) int {
	depth, quoted := 0, false
	for i := 0; i < len(src); i++ {
		switch c := src[i]; {
		case c == '"':
			quoted = !quoted
		case quoted:
			if c == '\\' {
				i++
			}
		case c == '{' || c == '[':
			depth++
			if depth > MaxDepth {
				return i
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	return -1
}

func firstNotUTF8(src []byte) int {
	at := 0
	for at < len(src) {
		r, size := utf8.DecodeRune(src[at:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	return at
}

func syntaxError(src []byte) error {
	// The NUL is an error wherever it stands, so JSON that is merely cut short
	// fails exactly there.
	err := json.Unmarshal(append(src[:len(src):len(src)], 0), new(json.RawMessage))
	var syntax *json.SyntaxError
	if !errors.As(err, &syntax) {
		return err
	}
	at := int(syntax.Offset) - 1
	if at >= len(src) {
		end := len(bytes.TrimRight(src, space))
		return errorAt(src, end, "the JSON ends too early; close every string, object and array")
	}
	r, _ := utf8.DecodeRune(src[at:])
	return errorAt(src, at, fmt.Sprintf("unexpected %q in the JSON; %s", r, remedy(src[:at], r)))
}

const space = " \t\r\n"

// remedy guesses which common slip put r after the text before.
func remedy(before []byte, r rune) string {
	switch {
	case (r == '}' || r == ']') && bytes.HasSuffix(bytes.TrimRight(before, space), []byte(",")):
		return "remove the comma before it"
	case r == '\'' || r == '“' || r == '”':
		return `use straight double quotes (")`
	case r == '/' || r == '#':
		return "remove the comment"
	case r == '\n' || r == '\r' || r == '\t':
		return `close the string, or write a line break as \n and a tab as \t`
	case json.Valid(before):
		return "keep one value and remove what follows it"
	}
	return "look for a missing comma, colon, quote or bracket"
}

func errorAt(src []byte, at int, message string) error {
	before := src[:at]
	line := 1 + bytes.Count(before, []byte("\n"))
	column := 1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:])
	return &SyntaxError{Line: line, Column: column, message: message}
}

// A SyntaxError is a mistake at one place in the JSON. Line and Column count from 1.
type SyntaxError struct {
	Line, Column int
	message      string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.message)
}
