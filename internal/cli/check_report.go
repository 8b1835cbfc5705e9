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
	if !p.verbose {
		p.names("~", "effects not seen, so passed by responses alone", summary.ResponsesOnly)
	}
	p.skipped(summary.Skipped)
	if p.verbose {
		p.eachPass(summary)
	} else {
		p.passes(summary)
	}
	if len(summary.Passed)+len(summary.Skipped) > 0 {
		fmt.Fprintln(p.io.out)
	}

	for _, note := range report.Notes {
		p.field("note     ", note.String())
	}
	drilled := slices.DeleteFunc(slices.Clone(report.Results), func(r drill.Result) bool { return len(r.Deliveries) == 0 })
	p.list("drilled  ", topicsByRoute(drilled))
	p.field("result   ", summary.String())
}

// fault prints results that share a fix. Each thing that was seen stands under its own routes.
func (p checkPrinter) fault(mark string, results drill.Group) {
	p.field(mark+"  ", strings.Join(results.Drills(), ", "))
	var lastRoutes []string
	for i, same := range results.ByGot() {
		if routes := topicsByRoute(same); !slices.Equal(routes, lastRoutes) {
			p.list("  on      ", routes)
			lastRoutes = routes
		}
		if i == 0 {
			p.field("  wanted  ", same[0].Wanted)
		}
		p.field("  got     ", same[0].Got)
	}
	const mostLogLines = 8
	printErrorExcerpt(p.io, "  log     ", results[0].Log, mostLogLines)
	p.field("  fix     ", results[0].Fix)
	// A command is never wrapped, so that it can be copied.
	fmt.Fprintf(p.io.out, "  repeat  %s\n\n", termsafe.Line(results[0].Repeat))
}

// topicsByRoute has a line for each route of the results, with its topics.
func topicsByRoute(results drill.Group) []string {
	var lines []string
	for _, route := range results.ByRoute() {
		lines = append(lines, topicAndRoute(strings.Join(route.Topics(), ", "), route[0].URL))
	}
	return lines
}

func (p checkPrinter) inconclusive(results drill.Group) {
	p.field("? inconclusive  ", listOrCount(results.Drills(), 20, "drills"))
	p.field("  on      ", listOrCount(slices.Sorted(slices.Values(results.Topics())), 3, "topics"))
	for _, same := range results.ByGot() {
		p.field("  got     ", same[0].Got)
	}
	p.field("  next    ", results[0].Fix)
	fmt.Fprintln(p.io.out)
}

func listOrCount(names []string, most int, noun string) string {
	if len(names) > most {
		return fmt.Sprintf("%d %s", len(names), noun)
	}
	return strings.Join(names, ", ")
}

// skipped prints a line for each reason: how to turn the drills on, or else why they do not apply.
func (p checkPrinter) skipped(groups []drill.Group) {
	var optional, inapplicable []string
	for _, same := range groups {
		drills := strings.Join(same.Drills(), ", ")
		if same[0].Fix != "" {
			optional = append(optional, drills+" ("+same[0].Fix+")")
		} else {
			inapplicable = append(inapplicable, drills+" ("+same[0].Got+")")
		}
	}
	p.list("- skipped: ", append(optional, inapplicable...))
}

// passes names the drills that passed on more than responses alone, or need no more.
func (p checkPrinter) passes(summary drill.Summary) {
	var partly, fully []string
	for _, passes := range summary.Passed {
		switch name := passes[0].Drill; {
		case slices.Contains(summary.ResponsesOnly, name):
		case slices.Contains(summary.PartlyPassed, name):
			partly = append(partly, name)
		default:
			fully = append(fully, name)
		}
	}
	p.names(p.io.paint(green, "✓"), "passed where they could run", partly)
	p.names(p.io.paint(green, "✓"), "passed", fully)
}

// names prints drills after a heading, if there are any.
func (p checkPrinter) names(mark, heading string, drills []string) {
	if len(drills) > 0 {
		p.field(mark+" ", heading+": "+strings.Join(drills, ", "))
	}
}

// eachPass prints what each drill that passed has seen.
func (p checkPrinter) eachPass(summary drill.Summary) {
	nameWidth := 0
	for _, passes := range summary.Passed {
		nameWidth = max(nameWidth, len(passes[0].Drill))
	}
	for _, passes := range summary.Passed {
		name := passes[0].Drill
		got := passes[0].Got
		mark := p.io.paint(green, "✓")
		if slices.Contains(summary.ResponsesOnly, name) {
			mark = "~"
		}
		if slices.Contains(summary.PartlyPassed, name) {
			got = "only for " + strings.Join(passes.Topics(), ", ") + ": " + got
		}
		p.field(fmt.Sprintf("%s %-*s  ", mark, nameWidth, name), got)
	}
}

// list prints several fields under one label.
func (p checkPrinter) list(label string, texts []string) {
	for _, text := range texts {
		p.field(label, text)
		label = strings.Repeat(" ", len(label))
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
