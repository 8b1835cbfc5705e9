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

// shortenTraces returns the lines that are not blank, safe for a terminal. Of each stack trace it keeps the
// top frame and the first few of the app's own code, so that the error above it stays in sight.
func shortenTraces(log []history.LogLine) []string {
	const mostFrames, gap = 4, "    …"
	var lines []string
	frames := 0 // those kept of the present trace
	for _, line := range log {
		text := termsafe.Line(line.Text)
		switch {
		case strings.TrimSpace(text) == "":
		case !stackFrame.MatchString(line.Text):
			frames = 0
			lines = append(lines, text)
		case frames == 0, frames < mostFrames && !isLibraryFrame(text):
			frames++
			lines = append(lines, text)
		case lines[len(lines)-1] != gap:
			lines = append(lines, gap)
		}
	}
	return lines
}

func isLibraryFrame(frame string) bool {
	places := []string{"node_modules", "node:", "/gems/", "/vendor/"}
	return slices.ContainsFunc(places, func(place string) bool { return strings.Contains(frame, place) })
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
