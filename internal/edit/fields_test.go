package edit

import (
	"slices"
	"testing"
)

func TestFieldsCanBeSetByTheirPaths(t *testing.T) {
	const body = `{"id":7,"a.b":"x\/y","lines":[{"n":null},[]],"tags":{}}`
	fields := Fields([]byte(body))
	want := []Field{{"id", "7"}, {`a\.b`, `"x\/y"`}, {"lines.0.n", "null"}, {"lines.1", "[]"}, {"tags", "{}"}}
	if !slices.Equal(fields, want) {
		t.Fatalf("got %v", fields)
	}
	if got := fields[1].Text(); got != "x/y" {
		t.Errorf("a string reads %q", got)
	}
	for _, c := range []struct {
		field       int
		typed, json string
	}{
		{0, "9007199254740993", "9007199254740993"}, {0, "null", "null"}, {0, `"7"`, `"7"`},
		{1, "12", `"12"`}, {1, `""`, `""`}, {1, "[urgent] a=b", `"[urgent] a=b"`}, {3, "[1, 2]", "[1,2]"},
	} {
		change, err := fields[c.field].Set(c.typed)
		if err != nil {
			t.Fatal(err)
		}
		changed, err := Apply([]byte(body), []Change{change})
		if got := FieldAt(changed, change); err != nil || got != (Field{fields[c.field].Path, c.json}) {
			t.Errorf("%s set to %s is %v (%v), want %s", fields[c.field].Path, c.typed, got, err, c.json)
		}
	}
}
