//go:build !windows

package shellword

import (
	"os/exec"
	"testing"
)

func TestBashGetsTheWordBack(t *testing.T) {
	for _, word := range []string{"", "id=5", "a b", `Kid's "tea"`, "$(echo no) `echo no` *", "a\nb\x1b", `C:\a\`, "注文;"} {
		if got, err := exec.Command("bash", "-c", "printf '[%s]' "+Quote(word)).Output(); err != nil || string(got) != "["+word+"]" {
			t.Errorf("%q came back as %q, %v", word, got, err)
		}
	}
}

func TestForCmd(t *testing.T) {
	for word, want := range map[string]string{
		"a & b":      `"a & b"`,
		`C:\my app\`: `"C:\my app\\"`,
		`x:="a\"|b"`: `^"x:=\^"a\\\^"^|b\^"^"`,
		"%PATH%":     `^"^%PATH^%^"`,
	} {
		if got := forCmd(word); got != want {
			t.Errorf("%s: got %s, want %s", word, got, want)
		}
	}
}
