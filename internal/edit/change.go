// Package edit changes single fields of a payload, as --set and --unset ask.
// The payload stays bytes, so long numbers and the order of keys survive.
package edit

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// A Change sets or removes one field.
type Change struct {
	path  path
	op    op
	value string // text for setText, compact JSON for setJSON
	typed string
}

type op int

const (
	setText op = iota
	setJSON
	unset
)

// ParseSet reads "path=text" or "path:=json".
func ParseSet(arg string) (Change, error) {
	at := indexUnescaped(arg, "=")
	if at < 0 {
		return Change{}, fmt.Errorf("%.60q has no value; write path=text or path:=json, such as line_items.0.quantity=3", arg)
	}
	name, c := arg[:at], Change{value: arg[at+1:], typed: arg}
	if !utf8.ValidString(arg) {
		return Change{}, fmt.Errorf("%.60q is not UTF-8; switch the terminal to UTF-8", arg)
	}
	if strings.HasSuffix(name, ":") && !strings.HasSuffix(name, `\:`) {
		name = name[:at-1]
		value, err := shopjson.Rewrite([]byte(c.value))
		if err != nil {
			return Change{}, fmt.Errorf("the value in %.60q is not JSON (a string needs its quotes): %w", arg, err)
		}
		c.op, c.value = setJSON, string(value)
	}
	var err error
	c.path, err = parsePath(name)
	return c, err
}

// ParseUnset reads the path of a field to remove.
func ParseUnset(path string) (Change, error) {
	p, err := parsePath(path)
	return Change{path: p, op: unset, typed: path}, err
}

// Moved returns the same change for a payload that holds the field at from, and
// all below it, at to. It reports false if the change is to another field.
func (c Change) Moved(from, to string) (Change, bool) {
	prefix := strings.Split(from, ".")
	if len(c.path) < len(prefix) || !slices.Equal(c.path[:len(prefix)], prefix) {
		return c, false
	}
	c.path = slices.Concat(strings.Split(to, "."), c.path[len(prefix):])
	return c, true
}

// String returns the change as it is typed after --set or --unset.
func (c Change) String() string { return c.typed }

// Flag returns the flag that asks for the change: "--set" or "--unset".
func (c Change) Flag() string {
	if c.op == unset {
		return "--unset"
	}
	return "--set"
}
