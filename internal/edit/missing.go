package edit

import (
	"fmt"
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/suggest"
)

// missing explains a path that ends early, at parent, after taken steps.
func (c Change) missing(body string, parent field, taken int) error {
	cause := fmt.Sprintf("the payload has no %.80q", c.path)
	_, isIndex := index(c.path[taken])
	switch {
	case taken > 0 && parent.IsArray() && isIndex:
		cause += fmt.Sprintf(", as the length of %.80q is %d", c.path[:taken], parent.length())
	case taken > 0 && !parent.IsObject():
		cause += fmt.Sprintf(", as %.80q is %s", c.path[:taken], parent.kind())
	}
	top := field{Result: gjson.Parse(body)}
	near := nearestPath(top, c.path)
	if near == nil && parent.Type != gjson.Null {
		near = search(top, c.path.last())
	}
	switch {
	case near != nil:
		return fmt.Errorf("%s; did you mean %.120q?", cause, near)
	case c.op == setText && (parent.IsObject() || parent.Type == gjson.Null || parent.IsArray() && isIndex):
		return fmt.Errorf("%s; to add it, write %.80s:=JSON", cause, c.path)
	}
	return fmt.Errorf("%s; see its fields with hookdrill payload", cause)
}

// nearestPath follows p, and at each wrong step takes the nearest right one. It
// returns nil where there is none.
func nearestPath(at field, p path) path {
	var nearest path
	for len(p) > 0 {
		step, rest := p[0], p[1:]
		if _, ok := at.child(step); !ok {
			switch {
			case at.IsObject():
				step = suggest.Nearest(step, at.keys())
			case at.IsArray() && digits(step):
				step = strconv.Itoa(at.length() - 1)
			case at.IsArray():
				step, rest = "0", p // the index was left out
			}
		}
		next, ok := at.child(step)
		if !ok || step == "" {
			return nil
		}
		at, p, nearest = next, rest, append(nearest, step)
	}
	return nearest
}

// search returns the shallowest path that ends in key. It looks only a few
// levels down, and only at the first element of an array.
func search(top field, key string) path {
	type place struct {
		field
		path path
	}
	for queue := []place{{field: top}}; len(queue) > 0 && len(queue[0].path) < 6; queue = queue[1:] {
		at := queue[0]
		if _, ok := at.child(key); ok && at.IsObject() {
			return append(at.path, key)
		}
		at.ForEach(func(step, value gjson.Result) bool {
			if value.Type == gjson.JSON {
				queue = append(queue, place{field{Result: value}, append(at.path[:len(at.path):len(at.path)], step.String())})
			}
			return at.IsObject()
		})
	}
	return nil
}

func (f field) keys() []string {
	var keys []string
	f.ForEach(func(key, _ gjson.Result) bool {
		keys = append(keys, key.Str)
		return true
	})
	return keys
}
