package edit

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// A path leads from the top of a payload to a field. A step of digits is an
// index in an array and a key in an object.
type path []string

// special are the characters that a key must put a backslash before.
const special = `.[]=\`

func parsePath(typed string) (path, error) {
	var p path
	rest := strings.TrimSpace(typed)
	for more := true; more; {
		var step string
		step, rest = cutStep(rest)
		rest, more = strings.CutPrefix(rest, ".")
		more = more || strings.HasPrefix(rest, "[")
		if step == "" || !more && rest != "" {
			return nil, fmt.Errorf("%.60q is not a path; write it like line_items.0.quantity or line_items[0].quantity", typed)
		}
		if p = append(p, step); len(p) > shopjson.MaxDepth {
			return nil, fmt.Errorf("the path %.60q is deeper than %d levels; shorten it", typed, shopjson.MaxDepth)
		}
	}
	return p, nil
}

// cutStep takes a key or an [index] off the front. The step is empty if
// neither is there.
func cutStep(s string) (step, rest string) {
	if inner, ok := strings.CutPrefix(s, "["); ok {
		step, rest, ok = strings.Cut(inner, "]")
		if !ok || !digits(step) {
			return "", s
		}
		return step, rest
	}
	var key []byte
	for ; s != "" && !strings.ContainsAny(s[:1], ".[]"); s = s[1:] {
		if s[0] == '\\' && len(s) > 1 {
			s = s[1:]
		}
		key = append(key, s[0])
	}
	return string(key), s
}

func indexUnescaped(s, char string) int {
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' {
			i++
		} else if s[i:i+1] == char {
			return i
		}
	}
	return -1
}

func (p path) String() string {
	var b strings.Builder
	for i, step := range p {
		if i > 0 {
			b.WriteByte('.')
		}
		for _, r := range step {
			if strings.ContainsRune(special, r) {
				b.WriteByte('\\')
			}
			b.WriteRune(r)
		}
	}
	return b.String()
}

func (p path) last() string { return p[len(p)-1] }

// index reads a step as a place in an array. One too large to hold is MaxInt.
func index(step string) (int, bool) {
	n, err := strconv.Atoi(step)
	if err != nil {
		n = math.MaxInt
	}
	return n, digits(step)
}

func digits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
