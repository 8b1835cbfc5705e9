package cli

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// stackFrame matches a frame as Node, Ruby and PHP print it.
var stackFrame = regexp.MustCompile(`^\s+(at|from) |^#\d+ `)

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

// log prints the start of what the app wrote during the delivery that failed a drill.
func (p checkPrinter) log(log []history.LogLine) {
	const most = 8
	lines := shortenTraces(log)
	label := "  log     "
	for _, line := range lines[:min(len(lines), most)] {
		fmt.Fprintln(p.io.out, label+"│", line)
		label = strings.Repeat(" ", len(label))
	}
}
