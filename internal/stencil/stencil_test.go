package stencil

import (
	"strconv"
	"strings"
	"testing"
)

// The state is the place in the list.
func names() Names[*int] {
	return Names[*int]{
		Parts: map[string]Part{
			"pair":   {Source: `{x: 1 y: 2}`},
			"wrap":   {Params: []string{"v"}, Source: `{v: $v in: "<$(v)>"}`},
			"longer": {Params: []string{"v"}, Source: `$v.more`},
			"never":  {Source: `if no 1`},
			"broken": {Source: `{`},
		},
		Slot: func(name string) Slot[*int] {
			if name == "i" {
				return Slot[*int]{Append: func(dst []byte, i *int) []byte { return strconv.AppendInt(dst, int64(*i), 10) }}
			}
			if text, ok := map[string]string{"word": "hi", "word.more": "hiya", "empty": ""}[name]; ok {
				return Slot[*int]{Text: true, Append: func(dst []byte, _ *int) []byte { return append(dst, text...) }}
			}
			return Slot[*int]{}
		},
		Decided: func(name string) (holds, decided bool) { return true, name == "known" },
		Test: func(name string) func(*int) bool {
			return map[string]func(*int) bool{"no": func(*int) bool { return false }, "odd": func(i *int) bool { return *i%2 == 1 }}[name]
		},
		List: func(name string) func(*int) int {
			return map[string]func(*int) int{"three": func(*int) int { return 3 }, "none": func(*int) int { return 0 }}[name]
		},
		Move: func(at *int, i int) int {
			*at, i = i, *at
			return i
		},
	}
}

func TestTemplates(t *testing.T) {
	for source, want := range map[string]string{
		"{a: 1, b?: [null true -0.5] # note\n c: {} d: []}": `{"a":1,"b?":[null,true,-0.5],"c":{},"d":[]}`,
		`["a/b & $1," ","]`:                      `["a\/b \u0026 $1,",","]`,
		`[$i $word $empty "$(empty)" "$$(i)"]`:   `[0,"hi",null,"","$0"]`,
		`{a: if no 1 b: 2 c: never}`:             `{"b":2}`,
		`{a: never}`:                             `{}`,
		`[if !no 1 else 2 if no 3 else if no 4]`: `[1]`,
		`[each three if odd "odd" else $i, $i]`:  `[0,"odd",2,0]`,
		`{a: if known 1 else $unknown b: if !known 2 c: if !known 3 else 4}`: `{"a":1,"c":4}`,
		`[each none 1]`:                    `[]`,
		`[each three [each three $i, $i]]`: `[[0,1,2,0],[0,1,2,1],[0,1,2,2]]`,
		`{a: pair ...pair}`:                `{"a":{"x":1,"y":2},"x":1,"y":2}`,
		`[wrap("a$(i)") longer($word)]`:    `[{"v":"a0","in":"\u003ca0\u003e"},"hiya"]`,
	} {
		st, err := Compile(source, names())
		if err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := string(st.Append(nil, new(int))); got != want {
			t.Errorf("%s:\n got %s\nwant %s", source, got, want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for source, want := range map[string]string{
		``:                  "want a value",
		`{a 1}`:             "a colon after a",
		`[1}`:               "want a value",
		`{} {}`:             "want the end",
		`"open`:             "a closed string",
		`"$(i"`:             "a closed $(",
		`$nope`:             "unknown slot $nope",
		`if nope 1`:         "unknown test nope",
		`[each nope 1]`:     "unknown list nope",
		`wrap`:              "no part wrap with 0 parameters",
		`wrap({})`:          "can stand in a string",
		`broken`:            "part broken: want",
		`{...never}`:        "never is not an object",
		`{a: each three 1}`: "each stands only in an array",
	} {
		if _, err := Compile(source, names()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", source, err, want)
		}
	}
}
