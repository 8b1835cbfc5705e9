// Package editor lets the user change a payload in their own editor.
package editor

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"

	"github.com/tidwall/pretty"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

// A Draft is a payload in a private temporary file.
type Draft struct {
	path            string
	original, shown []byte
}

// NewDraft writes the payload to a file, indented if it is JSON.
func NewDraft(payload []byte) (*Draft, error) {
	d := &Draft{original: payload, shown: payload}
	if shopjson.Check(payload) == nil {
		d.shown = pretty.Pretty(payload)
	}
	file, err := os.CreateTemp("", "hookdrill-*.json")
	if err == nil {
		d.path = file.Name()
		_, err = file.Write(d.shown)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write a file to edit (%w); check the temporary folder", err)
	}
	return d, nil
}

// Command opens the draft in $VISUAL or $EDITOR, which may hold arguments. The
// caller gives it the terminal and runs it.
func (d *Draft) Command() *exec.Cmd {
	line := cmp.Or(strings.TrimSpace(os.Getenv("VISUAL")), strings.TrimSpace(os.Getenv("EDITOR")))
	if runtime.GOOS != "windows" {
		return exec.Command("/bin/sh", "-c", cmp.Or(line, "vi")+` "$1"`, "sh", d.path)
	}
	program, args, _ := strings.Cut(cmp.Or(line, "notepad"), " ")
	if quoted, ok := strings.CutPrefix(line, `"`); ok {
		program, args, _ = strings.Cut(quoted, `"`)
	} else if _, err := exec.LookPath(line); err == nil {
		program, args = line, "" // a path with spaces
	}
	return exec.Command(program, append(strings.Fields(args), d.path)...)
}

// Finish takes the command's error, and returns the edit as Shopify would write
// it, or the original bytes if nothing was changed. It removes the file, unless
// that holds an edit which could not be used.
func (d *Draft) Finish(ran error) ([]byte, error) {
	saved, err := textfile.ReadRaw(d.path, nil, 4*shopjson.MaxSize) // indenting makes it larger
	unchanged := err == nil && bytes.Equal(saved, d.shown)
	kept := ""
	if unchanged {
		_ = os.Remove(d.path) // it holds nothing new
	} else {
		kept = " (your edit is kept in " + d.path + ")"
	}
	switch {
	case ran != nil:
		return nil, fmt.Errorf("the editor failed (%w); set EDITOR to one that works, such as nano or \"code --wait\"%s", ran, kept)
	case unchanged:
		return d.original, nil
	case err == nil:
		saved, err = textfile.Decode(saved)
	}
	if err == nil {
		saved, err = shopjson.Rewrite(saved)
	}
	if err != nil {
		return nil, fmt.Errorf("%w%s", err, kept)
	}
	_ = os.Remove(d.path) // the edit is safe in memory
	return saved, nil
}
