package textfile

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func inUTF16(text string, order binary.AppendByteOrder) string {
	var raw []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		raw = order.AppendUint16(raw, unit)
	}
	return string(raw)
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

func TestDecodeGivesTheCleanText(t *testing.T) {
	const clean = "a = \"Zoë 🎁\"\nb = 1\n"
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, raw := range map[string]string{
		"clean":            clean,
		"BOM":              "\ufeff" + clean,
		"CRLF":             crlf,
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16LE":         inUTF16("\ufeff"+crlf, binary.LittleEndian),
		"UTF-16BE":         inUTF16("\ufeff"+clean, binary.BigEndian),
		"UTF-16LE, no BOM": inUTF16(clean, binary.LittleEndian),
		"UTF-16BE, no BOM": inUTF16(clean, binary.BigEndian),
	} {
		if got, err := Decode([]byte(raw)); err != nil || string(got) != clean {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeNamesWhatItCannotRead(t *testing.T) {
	for raw, want := range map[string]string{
		"a\nZo\xeb\n":                   "line 2 is not UTF-8 (byte 0xEB, as in Windows-1252",
		"\xff\xfe\x00\x00a\x00\x00\x00": "UTF-32",
		"\xff\xfea\x00b":                "half a character",
		"A=1\nB\x00=\x002\x00":          "line 2 holds a NUL byte",
	} {
		_, err := Decode([]byte(raw))
		wantError(t, err, want)
	}
}

// endless would keep a reader without a limit busy for ever.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestReadRaw(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "body.json")
	const raw = "\ufeff{}\r\n"
	if err := os.WriteFile(path, []byte(raw), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{path, "-"} {
		if got, err := ReadRaw(name, strings.NewReader(raw), int64(len(raw))); err != nil || string(got) != raw {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	_, err := ReadRaw(path, nil, 6)
	wantError(t, err, "body.json is larger than 6 bytes")
	_, err = ReadRaw("-", endless{}, 1<<20)
	wantError(t, err, "standard input is larger than 1 MiB")
	_, err = ReadRaw(dir, nil, 10)
	wantError(t, err, "is a folder")
	_, err = ReadRaw(path+"x", nil, 10)
	wantError(t, err, "there is no file")
	if !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%v is not fs.ErrNotExist", err)
	}
	_, err = Read("-", strings.NewReader("\xe9"), 10)
	wantError(t, err, "standard input: line 1 is not UTF-8")
}

type story struct {
	Name  string   `toml:"name"`
	Tags  []string `toml:"tags"`
	Steps []struct {
		Copies int `toml:"copies"`
	} `toml:"step"`
}

func TestDecodeTOMLNamesFileLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"name = 'a'\ntags = [\"b]\n":         "s.toml:2: ",
		"name = 'a'\nname = 'b'":             "s.toml:2: key name is already defined",
		"\nname = 5":                         "s.toml:2: name cannot be a TOML integer; write text in quotes",
		"tags = 'a'":                         `s.toml:1: tags cannot be a TOML string; write a list such as ["a", "b"]`,
		"[[step]]\ncopies = 'two'":           "copies cannot be a TOML string; write a whole number",
		"[[step]]\ncopys = 2":                `s.toml:2: unknown key "step.copys"`,
		"name = “a”":                         "s.toml:1: the line has curly quotes",
		"name\u00a0= 'a'":                    "s.toml:1: the line has a no-break space",
		"\nx = " + strings.Repeat("[", 1e5):  "s.toml:2: the TOML nests deeper than 64 levels",
		strings.Repeat("a.", 1e5) + "a = 1":  "s.toml:1: the TOML nests deeper",
		"x = " + strings.Repeat("{a = ", 65): "s.toml:1: the TOML nests deeper",
	} {
		wantError(t, DecodeTOML("s.toml", []byte(text), new(story), true), want)
	}
}

func TestDecodeTOMLCountsNoBracketsInTextOrComments(t *testing.T) {
	deep := strings.Repeat("[.", 100)
	text := "# " + deep + "\nname = \"\\\"" + deep + "\"\ntags = ['''\n'" + deep + "'''', '" + deep + "']\nother = 1\n"
	var got story
	if err := DecodeTOML("s.toml", []byte(text), &got, false); err != nil || got.Name != `"`+deep || len(got.Tags) != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00=\x001\x00"))
	f.Add([]byte("name = '''a'''\r\n[[step]]\ncopies = 2"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		text, err := Decode(raw)
		if err != nil {
			return
		}
		if !utf8.Valid(text) || strings.ContainsAny(string(text), "\r\x00") {
			t.Fatalf("%q is not clean", text)
		}
		if err := DecodeTOML("s.toml", text, new(story), true); err != nil && !strings.HasPrefix(err.Error(), "s.toml:") {
			t.Fatalf("%v does not name the file", err)
		}
	})
}
