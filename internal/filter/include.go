package filter

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// Include returns the JSON body with only the given fields, which are dotted
// paths that pass through arrays. What is kept keeps its bytes and its order.
// With no fields it returns the whole body.
func Include(body []byte, fields []string) []byte {
	if len(fields) == 0 {
		return body
	}
	return appendIncluded(nil, gjson.ParseBytes(body), fields)
}

func appendIncluded(dst []byte, v gjson.Result, fields []string) []byte {
	if v.Type != gjson.JSON {
		return append(dst, v.Raw...)
	}
	brackets := "{}"
	if v.IsArray() {
		brackets = "[]"
	}
	dst = append(dst, brackets[0])
	start := len(dst)
	v.ForEach(func(key, member gjson.Result) bool {
		inner, whole := fields, false
		if v.IsObject() {
			inner, whole = under(key.Str, fields), slices.Contains(fields, key.Str)
		}
		if !whole && len(inner) == 0 {
			return true
		}
		if len(dst) > start {
			dst = append(dst, ',')
		}
		if v.IsObject() {
			dst = append(append(dst, key.Raw...), ':')
		}
		if whole {
			dst = append(dst, member.Raw...)
		} else {
			dst = appendIncluded(dst, member, inner)
		}
		return true
	})
	return append(dst, brackets[1])
}

// under returns what the fields name inside key.
func under(key string, fields []string) []string {
	var inner []string
	for _, field := range fields {
		if first, rest, ok := strings.Cut(field, "."); ok && first == key {
			inner = append(inner, rest)
		}
	}
	return inner
}
