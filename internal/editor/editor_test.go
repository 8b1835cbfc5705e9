//go:build unix

package editor

import (
	"os"
	"strings"
	"testing"
)

func TestEdit(t *testing.T) {
	const payload = `{"a": "/"}`
	for _, c := range []struct {
		editor, want, problem string
		kept                  bool
	}{
		{editor: "true", want: payload},
		{editor: `printf '{ "b": "a/b" }\r\n' >`, want: `{"b":"a\/b"}`},
		{editor: `printf '{"b":' >`, problem: "line 1, column 6", kept: true},
		{editor: "false", problem: "the editor failed"},
	} {
		t.Setenv("TMPDIR", t.TempDir())
		t.Setenv("VISUAL", c.editor)
		draft, err := NewDraft([]byte(payload))
		if err != nil {
			t.Fatal(err)
		}
		got, err := draft.Finish(draft.Command().Run())
		_, gone := os.Stat(draft.path)
		if string(got) != c.want || (err != nil) != (c.problem != "") || err != nil && !strings.Contains(err.Error(), c.problem) || (gone == nil) != c.kept {
			t.Errorf("%s: got %s, %v; the file: %v", c.editor, got, err, gone)
		}
	}
}
