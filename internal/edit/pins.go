package edit

import (
	"slices"
	"strconv"
)

// pinsAfter returns the paths of the values that the user has set, once the
// change is made to body. Removing an element moves the ones behind it.
func (c Change) pinsAfter(pins []path, body string) []path {
	if c.op != unset {
		return append(pins, c.path)
	}
	last := len(c.path) - 1
	parent, _ := find(body, c.path[:last])
	removed, _ := index(c.path[last])
	var kept []path
	for _, pin := range pins {
		switch {
		case len(pin) <= last || !slices.Equal(pin[:last], c.path[:last]):
		case pin[last] == c.path[last]:
			continue
		case parent.IsArray():
			if i, _ := index(pin[last]); i > removed {
				pin = slices.Clone(pin)
				pin[last] = strconv.Itoa(i - 1)
			}
		}
		kept = append(kept, pin)
	}
	return kept
}

// restorePins puts the values that the user has set back into carried, which
// is body after a new id was carried through it.
func restorePins(carried, body string, pins []path) string {
	for _, pin := range pins {
		wanted, depth := find(body, pin)
		if depth < len(pin) {
			continue
		}
		if found, _ := find(carried, pin); found.Raw != wanted.Raw {
			carried = carried[:found.Index] + wanted.Raw + carried[found.end():]
		}
	}
	return carried
}
