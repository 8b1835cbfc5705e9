package edit

import "github.com/tidwall/gjson"

// A field is a value in compact JSON. Paths never reach gjson's own syntax, so
// a key such as "a*" or "#" means itself.
type field struct {
	gjson.Result     // Index is where the value starts in the payload
	start        int // where its key starts; in an array, the same as Index
}

func (f field) end() int { return f.Index + len(f.Raw) }

// find follows p as far as it exists, and returns the number of steps taken.
func find(body string, p path) (field, int) {
	at := field{Result: gjson.Parse(body)}
	for taken, step := range p {
		next, ok := at.child(step)
		if !ok {
			return at, taken
		}
		at = next
	}
	return at, len(p)
}

// child returns a member or an element. Of a repeated key it returns the last,
// which is the one that handlers see.
func (f field) child(step string) (child field, found bool) {
	switch want, isIndex := index(step); {
	case f.IsObject():
		f.ForEach(func(key, value gjson.Result) bool {
			if key.Str == step {
				child, found = field{value, value.Index - len(":") - len(key.Raw)}, true
			}
			return true
		})
	case f.IsArray() && isIndex:
		f.ForEach(func(_, value gjson.Result) bool {
			child, found = field{value, value.Index}, want == 0
			want--
			return !found
		})
	}
	return child, found
}

// length counts an array's elements.
func (f field) length() int { return int(f.Get("#").Int()) }

// kind names a value's type in a message.
func (f field) kind() string {
	switch {
	case f.IsObject():
		return "an object"
	case f.IsArray():
		return "an array"
	case f.IsBool():
		return "true or false"
	case f.Type == gjson.Number:
		return "a number"
	case f.Type == gjson.String:
		return "a string"
	}
	return "null"
}
