package termsafe

import (
	"strings"

	"github.com/charmbracelet/x/ansi"
)

// Wrap breaks a [Line] to fit a width; below 1 there is no limit. Unlike
// ansi.Wrap it keeps hyphenated words whole, so that a flag or a shop's domain
// can be copied.
func Wrap(text string, width int) []string {
	text = Line(text)
	if width < 1 {
		return []string{text}
	}
	var lines []string
	for word := range strings.SplitSeq(text, " ") {
		if last := len(lines) - 1; last >= 0 && ansi.StringWidth(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Split(ansi.Hardwrap(strings.Join(lines, "\n"), width, true), "\n")
}
