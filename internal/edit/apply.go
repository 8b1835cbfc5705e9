package edit

import (
	"errors"
	"fmt"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// Apply returns body with the changes made in order, written as Shopify would
// write it. A new id, and in an order a new quantity, price, currency or email,
// carries through to the fields that follow from it, but never to one that a
// change has set. With no changes it returns body as it is. It never modifies body.
func Apply(body []byte, changes []Change) ([]byte, error) {
	if len(changes) == 0 {
		return body, nil
	}
	compact, err := shopjson.Rewrite(body)
	if err != nil {
		return nil, err
	}
	text := string(compact)
	var pins []path
	for _, c := range changes {
		changed, err := c.apply(text)
		if err != nil {
			return nil, err
		}
		pins = c.pinsAfter(pins, text)
		changed = carryID(text, changed, c.path, pins)
		text = keepConsistent(text, changed, c.path, pins)
	}
	out := []byte(text)
	if err := shopjson.Check(out); err != nil {
		return nil, fmt.Errorf("after the changes, %w", err)
	}
	return out, nil
}

// apply makes the change, and nothing that follows from it.
func (c Change) apply(body string) (string, error) {
	if len(c.path) == 0 {
		return "", errors.New("a change has no path; make it with ParseSet or ParseUnset")
	}
	at, taken := find(body, c.path)
	switch {
	case taken < len(c.path) && c.op == setJSON:
		return c.add(body, at, taken)
	case taken < len(c.path):
		return "", c.missing(body, at, taken)
	case c.op == unset:
		return remove(body, c.path), nil
	}
	value := c.value
	if c.op == setText {
		var err error
		if value, err = c.fit(at); err != nil {
			return "", err
		}
	}
	return body[:at.Index] + value + body[at.end():], nil
}

// remove takes out the field at p, which exists.
func remove(body string, p path) string {
	parent, _ := find(body, p[:len(p)-1])
	gone, _ := parent.child(p.last())
	kept := []byte{parent.Raw[0]}
	parent.ForEach(func(key, value gjson.Result) bool {
		if value.Index == gone.Index || parent.IsObject() && key.Str == p.last() {
			return true
		}
		if len(kept) > 1 {
			kept = append(kept, ',')
		}
		if parent.IsObject() {
			kept = append(append(kept, key.Raw...), ':')
		}
		kept = append(kept, value.Raw...)
		return true
	})
	return body[:parent.Index] + string(kept) + body[parent.end()-1:]
}

// add makes the steps of the path that are missing below parent.
func (c Change) add(body string, parent field, taken int) (string, error) {
	value := c.value
	for i := len(c.path) - 1; i >= taken; i-- {
		step := c.path[i]
		n, isIndex := index(step)
		holder := parent
		if i > taken || parent.Type == gjson.Null {
			holder.Result = gjson.Parse("{}")
			if isIndex {
				holder.Result = gjson.Parse("[]")
			}
		}
		switch {
		case holder.IsObject():
			value = string(shopjson.AppendString(nil, step)) + ":" + value
		case !holder.IsArray() || !isIndex:
			return "", c.missing(body, parent, taken)
		case n > holder.length():
			return "", fmt.Errorf("%.80q would leave a gap in the array; the next free index is %d", c.path[:i+1], holder.length())
		}
		closer := len(holder.Raw) - 1
		if closer > 1 {
			value = "," + value
		}
		value = holder.Raw[:closer] + value + holder.Raw[closer:]
	}
	return body[:parent.Index] + value + body[parent.end():], nil
}
