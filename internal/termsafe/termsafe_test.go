package termsafe

import (
	"strings"
	"testing"
)

func TestOutsideTextStaysText(t *testing.T) {
	for _, c := range []struct{ in, text, line string }{
		{"Zoë 注文 🎁", "Zoë 注文 🎁", "Zoë 注文 🎁"},
		{"\x1b]0;title\x07", "␛]0;title␇", "␛]0;title␇"},
		{"a\r\nb\tc\rd", "a\nb    c␍d", "a  b c d"},
		{"\u009b2J\x9b\x7f", "�2J��", "�2J��"},
		{"a\u202eb\u2028", "a�b�", "a�b�"},
	} {
		if got := Text(c.in); got != c.text {
			t.Errorf("Text(%q) = %q, want %q", c.in, got, c.text)
		}
		if got := Line(c.in); got != c.line {
			t.Errorf("Line(%q) = %q, want %q", c.in, got, c.line)
		}
	}
}

func TestJSONKeepsItsValue(t *testing.T) {
	got := JSON("{\"cause\":\"Zoë\u009b2J\x7f\u202e\"}\n")
	if want := `{"cause":"Zoë\u009b2J\u007f\u202e"}` + "\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWrapKeepsFlagsWhole(t *testing.T) {
	const text = "add --new-id\nor 注文注文注文"
	for width, want := range map[int]string{0: "add --new-id or 注文注文注文", 10: "add|--new-id|or|注文注文注|文"} {
		if got := strings.Join(Wrap(text, width), "|"); got != want {
			t.Errorf("width %d: got %q, want %q", width, got, want)
		}
	}
}
