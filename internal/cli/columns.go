package cli

import (
	"cmp"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// usualWidth is what text is laid out for when it does not go to a terminal.
const usualWidth = 80

// rowWidth is how wide the rows of a list may be.
func rowWidth(stream any) int {
	const narrowest = 50
	return max(cmp.Or(columns(stream), usualWidth), narrowest)
}

// pad fills text with spaces up to a width.
func pad(text string, width int) string {
	return text + strings.Repeat(" ", max(width-ansi.StringWidth(text), 0))
}

// besideOrBelow puts the end of a row on a line of its own, after an indent, if the
// whole row is too wide for the terminal. A width of 0 means that there is no limit.
func besideOrBelow(start, end string, indent, width int) string {
	row := strings.TrimRight(start+end, " ")
	if end == "" || width == 0 || ansi.StringWidth(row) <= width {
		return row
	}
	return strings.TrimRight(start, " ") + "\n" + pad("", indent) + end
}

// shorten fits text to a width by leaving out its middle, as topics, paths and
// remarks are told apart by both their ends.
func shorten(text string, width int) string {
	excess := ansi.StringWidth(text) - width
	switch {
	case excess <= 0:
		return text
	case width < 1:
		return ""
	}
	start := ansi.Truncate(text, (width-1)/2, "")
	end := ansi.TruncateLeft(text, ansi.StringWidth(start)+excess+1, "")
	return ansi.Truncate(start+"…"+end, width, "")
}

// A definition is a term and what it means, such as a command and its job.
type definition struct{ term, text string }

// definitionLines puts each text beside its term, wrapped to the width.
func definitionLines(all []definition, termWidth, width int) string {
	const indent, gap = "  ", "  "
	for _, d := range all {
		termWidth = max(termWidth, ansi.StringWidth(d.term))
	}
	termWidth = min(termWidth, width/2)
	var out strings.Builder
	for _, d := range all {
		term := termsafe.Line(d.term)
		if ansi.StringWidth(term) > termWidth {
			out.WriteString(indent + term + "\n")
			term = ""
		}
		for _, line := range termsafe.Wrap(d.text, width-termWidth-len(indent+gap)) {
			out.WriteString(strings.TrimRight(indent+pad(term, termWidth)+gap+line, " ") + "\n")
			term = ""
		}
	}
	return out.String()
}
