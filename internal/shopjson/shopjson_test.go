package shopjson

import (
	"bytes"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func TestAppendString(t *testing.T) {
	for in, want := range map[string]string{
		"":                   `""`,
		`a/b "c" \`:          `"a\/b \"c\" \\"`,
		"<p>&</p>":           `"\u003cp\u003e\u0026\u003c\/p\u003e"`,
		"é山🎁'\u2028\u2029":   `"é山🎁'\u2028\u2029"`,
		"\b\f\n\r\t\x00\x1f": `"\b\f\n\r\t\u0000\u001f"`,
		"a\xffb":             "\"a\ufffdb\"",
	} {
		if got := string(AppendString([]byte("x"), in)); got != "x"+want {
			t.Errorf("%q: got %s, want x%s", in, got, want)
		}
	}
}

func TestRewrite(t *testing.T) {
	for in, want := range map[string]string{
		"{\r\n\t\"b\" : 9007199254740993 , \"a\": [1.0, 1E3, -0], \"b\": \" \"}\n": `{"b":9007199254740993,"a":[1.0,1E3,-0],"b":" "}`,
		`{"a/b":"\u002F\u003C\u00e9\ud83c\udf81\u000A"}`:                           `{"a\/b":"\/\u003cé🎁\n"}`,
		`["\ud83c","\udf81\ud83c","\ud83c\u0041","\\u0041"]`:                       `["\ud83c","\udf81\ud83c","\ud83cA","\\u0041"]`,
		" null ": "null",
	} {
		if got, err := Rewrite([]byte(in)); err != nil || string(got) != want {
			t.Errorf("%s: got %s, %v; want %s", in, got, err, want)
		}
	}
}

func TestCheckSaysWhereAndWhy(t *testing.T) {
	for in, want := range map[string]string{
		" \n":                      "is empty",
		"{\r\n \"é\": 1,}":         "line 2, column 9: unexpected '}' in the JSON; remove the comma",
		`{'a':1}`:                  "line 1, column 2: unexpected '\\'' in the JSON; use straight double quotes",
		`{“a”:1}`:                  "use straight double quotes",
		"{} // done":               "remove the comment",
		"[\"a\nb\"]":               "close the string",
		"{}\n{}":                   "line 2, column 1: unexpected '{' in the JSON; keep one value",
		`[1 2]`:                    "column 4: unexpected '2' in the JSON; look for a missing comma",
		"{\"a\":[1\n\n":            "line 1, column 8: the JSON ends too early",
		"[\"\xe9\"]":               "line 1, column 3: the JSON is not UTF-8",
		strings.Repeat("[", 1<<20): "column 201: the JSON nests deeper than 200",
	} {
		if err := Check([]byte(in)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", in, err, want)
		}
	}
}

func TestLimitsAreExact(t *testing.T) {
	deepest := strings.Repeat("[", MaxDepth) + `"\"[["` + strings.Repeat("]", MaxDepth)
	if err := Check([]byte(deepest)); err != nil {
		t.Error(err)
	}
	largest := bytes.Repeat([]byte("1"), MaxSize+1)
	if err := Check(largest[1:]); err != nil {
		t.Error(err)
	}
	if err := Check(largest); err == nil || !strings.Contains(err.Error(), "larger than 32 MiB") {
		t.Errorf("got %v", err)
	}
	escaped := `"` + strings.Repeat("<", (MaxSize-2)/6)
	if got, err := Rewrite([]byte(escaped + `"`)); len(got) != MaxSize {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
	if _, err := Rewrite([]byte(escaped + `<<"`)); err == nil || !strings.Contains(err.Error(), "escapes the JSON is larger than 32 MiB") {
		t.Errorf("got %v", err)
	}
}

func FuzzRewrite(f *testing.F) {
	f.Add([]byte(`{"a": ["\ud83c\udf81/<\u2028", 1.0, "\ud83c\\"]}`))
	f.Fuzz(func(t *testing.T, src []byte) {
		out, err := Rewrite(src)
		if err != nil {
			return
		}
		if again, err := Rewrite(out); err != nil || !bytes.Equal(again, out) {
			t.Errorf("%s became %s, %v", out, again, err)
		}
		if !reflect.DeepEqual(decoded(t, src), decoded(t, out)) {
			t.Errorf("%s means something else than %s", out, src)
		}
	})
}

func decoded(t *testing.T, src []byte) (value any) {
	d := json.NewDecoder(bytes.NewReader(src))
	d.UseNumber()
	if err := d.Decode(&value); err != nil {
		t.Fatal(err)
	}
	return value
}
