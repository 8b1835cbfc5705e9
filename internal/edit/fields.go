package edit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// A Field is one value of a payload.
type Field struct {
	// Path is written as --set takes it.
	Path string
	// JSON is the value as it stands in the payload.
	JSON string
}

// Fields lists the values of a valid JSON payload that hold no others, in the
// order in which they stand in it.
func Fields(body []byte) []Field {
	return appendFields(nil, nil, gjson.ParseBytes(body))
}

func appendFields(fields []Field, at path, value gjson.Result) []Field {
	children := 0
	if value.IsObject() || value.IsArray() {
		value.ForEach(func(key, child gjson.Result) bool {
			step := key.Str
			if value.IsArray() {
				step = strconv.Itoa(children)
			}
			fields = appendFields(fields, append(slices.Clip(at), step), child)
			children++
			return true
		})
	}
	if children == 0 && len(at) > 0 {
		fields = append(fields, Field{Path: at.String(), JSON: value.Raw})
	}
	return fields
}

// Text is the value as a person would type it: a string has no quotes or escapes.
func (f Field) Text() string {
	if value := gjson.Parse(f.JSON); value.Type == gjson.String {
		return value.Str
	}
	return f.JSON
}

// Set returns the change that gives the field a typed value. The field keeps
// its type, unless the value is null or a JSON string, array or object.
func (f Field) Set(typed string) (Change, error) {
	startsLikeJSON := strings.IndexAny(typed, `"[{`) == 0
	if typed == "null" || startsLikeJSON && gjson.Valid(typed) {
		return ParseSet(f.Path + ":=" + typed)
	}
	change, err := ParseSet(f.Path + "=" + typed)
	if err != nil {
		return Change{}, err
	}
	old := field{Result: gjson.Parse(f.JSON)}
	if _, err := change.fit(old); err != nil {
		return Change{}, fmt.Errorf("%.80s is %s, and %.40q is not; to make it a string, put the value in double quotes", f.Path, old.kind(), typed)
	}
	return change, nil
}

// Path returns the path of the changed field, written as in a [Field].
func (c Change) Path() string { return c.path.String() }

// FieldAt returns the field that a change has set in body. It may be a whole array or object.
func FieldAt(body []byte, c Change) Field {
	found, _ := find(string(body), c.path)
	return Field{Path: c.Path(), JSON: found.Raw}
}
