package filter

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// A payload holds, by dotted path, the fields of a body that a filter looks at.
type payload map[string]field

// A field has several values when its path passes through arrays.
type field struct {
	values []value
	// unknown means that objects on the path lack the key. A null or an empty
	// array on the way tells nothing.
	unknown bool
}

// A value knows its own path, as --set takes it: variants.0.price.
type value struct {
	gjson.Result
	path string
}

func readPayload(body []byte, paths []string) payload {
	root := gjson.ParseBytes(body)
	p := make(payload, len(paths))
	for _, path := range paths {
		var f field
		f.collect(root, "", strings.Split(path, "."))
		f.unknown = f.unknown && len(f.values) == 0
		p[path] = f
	}
	return p
}

func (f *field) collect(v gjson.Result, at string, names []string) {
	switch {
	case v.IsArray():
		for i, element := range v.Array() {
			f.collect(element, at+"."+strconv.Itoa(i), names)
		}
	case len(names) == 0:
		f.values = append(f.values, value{v, strings.TrimPrefix(at, ".")})
	case v.IsObject() && v.Get(names[0]).Exists():
		f.collect(v.Get(names[0]), at+"."+names[0], names[1:])
	case v.Type != gjson.Null:
		f.unknown = true
	}
}

// describe says what a field holds: `variants.price is "5.00", "7.50"`.
func (p payload) describe(path string) string {
	const most = 3
	var shown []string
	for _, v := range p[path].values {
		text := v.Raw
		switch v.Type {
		case gjson.String:
			text = fmt.Sprintf("%.40q", v.Str)
		case gjson.JSON:
			text = "an object"
		}
		if slices.Contains(shown, text) {
			continue
		}
		if len(shown) == most {
			shown = append(shown, "…")
			break
		}
		shown = append(shown, text)
	}
	if len(shown) == 0 {
		return "the payload has no " + path
	}
	return path + " is " + strings.Join(shown, ", ")
}
