package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/drill"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A checkPrinter prints a check's results for people: first each fault, then
// what could not be seen, and last what passed.
type checkPrinter struct {
	io *streams
	// width is 0 outside a terminal, where lines are left whole.
	width   int
	verbose bool
}

func newCheckPrinter(io *streams, verbose bool) checkPrinter {
	const widest = 110
	return checkPrinter{io: io, width: min(columns(io.out), widest), verbose: verbose}
}

func (p checkPrinter) print(report drill.Report, summary drill.Summary) {
	for _, fault := range summary.Faults {
		p.fault(p.io.paint(red, "✗ fail"), fault)
	}
	if summary.Outcome == drill.Unreached && len(summary.Faults) > 0 {
		return // Nothing else is known.
	}
	for _, warning := range summary.Warnings {
		p.fault(p.io.paint(amber, "! warn"), warning)
	}
	for _, group := range summary.Inconclusive {
		p.inconclusive(group)
	}
	if len(summary.ResponsesOnly) > 0 {
		p.field("~ ", "effects not seen, so judged by responses alone: "+strings.Join(summary.ResponsesOnly, ", "))
	}
	p.skipped(summary.Skipped)
	p.passed(summary)
	if len(summary.Passed)+len(summary.Skipped) > 0 {
		fmt.Fprintln(p.io.out)
	}

	for _, note := range report.Notes {
		p.field("note     ", note.String())
	}
	drilled := slices.DeleteFunc(slices.Clone(report.Results), func(r drill.Result) bool { return len(r.Deliveries) == 0 })
	p.routes("drilled  ", drilled)
	p.field("result   ", summary.String())
}

// fault prints results that share a fix. Each thing that was seen stands under its own routes.
func (p checkPrinter) fault(mark string, results drill.Group) {
	fmt.Fprintf(p.io.out, "%s  %s\n", mark, strings.Join(results.Drills(), ", "))
	for i, same := range results.ByGot() {
		p.routes("  on      ", same)
		if i == 0 {
			p.field("  wanted  ", same[0].Wanted)
		}
		p.field("  got     ", same[0].Got)
	}
	p.field("  fix     ", results[0].Fix)
	// A command is never wrapped, so that it can be copied.
	fmt.Fprintf(p.io.out, "  repeat  %s\n\n", termsafe.Line(results[0].Repeat))
}

// routes prints a line for each route of the results, with its topics.
func (p checkPrinter) routes(label string, results drill.Group) {
	for _, route := range results.ByRoute() {
		p.field(label, topicAndRoute(strings.Join(route.Topics(), ", "), route[0].URL))
		label = strings.Repeat(" ", len(label))
	}
}

func (p checkPrinter) inconclusive(results drill.Group) {
	topics := results.Topics()
	slices.Sort(topics)
	where := listOrCount(results.Drills(), 8, "drills") + " on " + listOrCount(topics, 3, "topics")
	p.field("? ", fmt.Sprintf("inconclusive (%s): %s; %s", where, results[0].Got, results[0].Fix))
	fmt.Fprintln(p.io.out)
}

func listOrCount(names []string, most int, noun string) string {
	if len(names) > most {
		return fmt.Sprintf("%d %s", len(names), noun)
	}
	return strings.Join(names, ", ")
}

// skipped prints one line, with how to turn each drill on, or else why it does not apply.
func (p checkPrinter) skipped(groups []drill.Group) {
	var parts []string
	for _, same := range groups {
		reason := cmp.Or(same[0].Fix, same[0].Got)
		parts = append(parts, fmt.Sprintf("%s (%s)", strings.Join(same.Drills(), ", "), reason))
	}
	if len(parts) > 0 {
		p.field("- ", "skipped: "+strings.Join(parts, "; "))
	}
}

func (p checkPrinter) passed(summary drill.Summary) {
	mark := p.io.paint(green, "✓") + " "
	var everywhere, partly []string
	for _, passes := range summary.Passed {
		name := passes[0].Drill
		got := passes[0].Got
		if slices.Contains(summary.PartlyPassed, name) {
			partly = append(partly, name)
			got = "only for " + strings.Join(passes.Topics(), ", ") + ": " + got
		} else {
			everywhere = append(everywhere, name)
		}
		if p.verbose {
			p.field(fmt.Sprintf("%s%-19s  ", mark, name), got)
		}
	}
	if p.verbose {
		return
	}
	if len(everywhere) > 0 {
		p.field(mark, "passed: "+strings.Join(everywhere, ", "))
	}
	if len(partly) > 0 {
		p.field(mark, "passed where they could run: "+strings.Join(partly, ", "))
	}
}

// field prints text beside a label, wrapped under itself.
func (p checkPrinter) field(label, text string) {
	indent := ansi.StringWidth(label)
	lines := termsafe.Wrap(text, p.width-indent)
	fmt.Fprintln(p.io.out, label+strings.Join(lines, "\n"+strings.Repeat(" ", indent)))
}

func topicAndRoute(topic, url string) string {
	return topic + " → " + cmp.Or(strings.TrimPrefix(url, "http://"), "no route")
}
