package cli

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

var (
	// stackFrame matches a frame as Node, Ruby and PHP print it.
	stackFrame = regexp.MustCompile(`^\s+(at|from) |^#\d+ `)
	errorLine  = regexp.MustCompile(`(Error|ERROR|Exception|Traceback|error:)(\W|$)`)
)

// shortenTraces returns the lines that are not blank, safe for a terminal, with only
// the first frames of each stack trace. The error above a long trace then stays in sight.
func shortenTraces(log []history.LogLine) []string {
	const framesKept = 3
	var lines []string
	frames := 0
	for _, line := range log {
		if stackFrame.MatchString(line.Text) {
			frames++
		} else {
			frames = 0
		}
		switch {
		case frames == framesKept+1:
			lines = append(lines, "    …")
		case frames <= framesKept && strings.TrimSpace(line.Text) != "":
			lines = append(lines, termsafe.Line(line.Text))
		}
	}
	return lines
}

// printLastLines prints the end of the app's output, under a message about the app.
func printLastLines(io *streams, log []history.LogLine) {
	const most = 20
	lines := shortenTraces(log)
	fmt.Fprintln(io.err, "The app's last lines:")
	for _, line := range lines[max(len(lines)-most, 0):] {
		fmt.Fprintln(io.err, "  │", line)
	}
}

// errorExcerpt picks up to most lines that show why a delivery failed. It starts at the first
// line that names an error, as Rails logs much before that, and keeps the end, where Python names it.
func errorExcerpt(log []history.LogLine, most int) []string {
	const lastKept = 2
	lines := shortenTraces(log)
	if len(lines) <= most {
		return lines
	}
	start := slices.IndexFunc(lines, errorLine.MatchString)
	if start < 0 || start >= len(lines)-most {
		return lines[len(lines)-most:]
	}
	return slices.Concat(lines[start:start+most-lastKept-1], []string{"…"}, lines[len(lines)-lastKept:])
}

// printErrorExcerpt prints the excerpt with the label before its first line.
func printErrorExcerpt(io *streams, label string, log []history.LogLine, most int) {
	const widest = 300 // Some frameworks log the whole payload on one line.
	for _, line := range errorExcerpt(log, most) {
		fmt.Fprintln(io.out, label+"│", ansi.Truncate(line, widest, "…"))
		label = strings.Repeat(" ", len(label))
	}
}
