package edit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// fit writes the change's text as JSON of the type that old has.
func (c Change) fit(old field) (string, error) {
	quoted := string(shopjson.AppendString(nil, c.value))
	if old.Type == gjson.String {
		return quoted, nil
	}
	text := strings.TrimSpace(c.value)
	if word := strings.ToLower(text); word == "true" || word == "false" {
		text = word
	}
	compact, err := shopjson.Rewrite([]byte(text))
	value, isJSON := field{Result: gjson.ParseBytes(compact)}, err == nil
	switch {
	case old.Type == gjson.Null:
		if !isJSON || value.Type == gjson.String || value.Type == gjson.Number && !holdsNumber(c.path.last()) {
			return quoted, nil
		}
	case !isJSON || value.kind() != old.kind():
		return "", fmt.Errorf("%.80q is %s, and %.40q is not; to change the type, write %.80s:=JSON", c.path, old.kind(), c.value, c.path)
	case old.Type == gjson.Number && strings.Contains(old.Raw, ".") && !strings.ContainsAny(value.Raw, ".eE"):
		return value.Raw + ".0", nil
	}
	return value.Raw, nil
}

// holdsNumber guesses from its key whether a null field is a number. Money,
// postcodes and phone numbers look like numbers and are strings.
func holdsNumber(key string) bool {
	word := key[strings.LastIndexByte(key, '_')+1:]
	return slices.Contains([]string{"id", "quantity", "count", "available", "position", "grams", "weight", "latitude", "longitude", "days", "cycles"}, word)
}
