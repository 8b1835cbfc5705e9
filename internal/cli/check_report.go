package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/drill"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A checkReport prints results for people: each fault once, then a line for each other drill.
type checkReport struct {
	io *streams
	drill.Report
	width int // 0 outside a terminal, where lines are left whole
}

func printCheckReport(io *streams, report drill.Report, strict bool) {
	r := checkReport{io, report, min(columns(io.out), 110)}
	byFix := func(x drill.Result) string { return x.Fix }
	failures, warnings := group(r.with(drill.Fail), byFix), group(r.with(drill.Warn), byFix)
	for _, same := range failures {
		r.fault(io.paint(red, "✗ fail"), same)
	}
	if r.Unreached && len(failures) > 0 { // nothing else is known
		return
	}
	for _, same := range warnings {
		r.fault(io.paint(amber, "! warn"), same)
	}
	unclear := group(r.with(drill.Inconclusive), func(x drill.Result) string { return x.Got + x.Fix })
	for _, same := range unclear {
		r.inconclusive(same)
	}
	passes := group(r.without(r.with(drill.Pass), drill.Fail, drill.Warn), func(x drill.Result) string { return x.Drill })
	passed := len(passes)
	for _, same := range passes {
		got := same[0].Got
		if slices.Contains(drillsOf(r.with(drill.Inconclusive)), same[0].Drill) {
			passed--
			got = "only for " + strings.Join(topicsOf(same), ", ") + ": " + got
		}
		r.pass(same[0].Drill, got)
	}
	skipped := r.without(r.with(drill.Skipped), drill.Fail, drill.Warn, drill.Inconclusive, drill.Pass)
	r.skipped(skipped)
	if len(passes)+len(skipped) > 0 {
		fmt.Fprintln(io.out)
	}
	for _, note := range r.Notes {
		r.field("note     ", note)
	}
	r.places("drilled  ", slices.DeleteFunc(slices.Clone(r.Results), func(x drill.Result) bool { return len(x.Deliveries) == 0 }))

	parts := []string{explain.Count(len(failures), "fault", "faults"), explain.Count(len(warnings), "warning", "warnings")}
	if strict && len(warnings) > 0 {
		parts[1] += " (failing, with --strict)"
	}
	parts = append(parts, explain.Count(passed, "drill passed", "drills passed"))
	if n := len(drillsOf(r.with(drill.Inconclusive))); n > 0 {
		parts = append(parts, fmt.Sprintf("%d inconclusive", n))
	}
	if n := len(drillsOf(skipped)); n > 0 {
		parts = append(parts, fmt.Sprintf("%d skipped", n))
	}
	if r.Stopped {
		parts = append(parts, "then stopped")
	}
	r.field("result   ", strings.Join(parts, ", "))
}

func (r checkReport) with(v drill.Verdict) []drill.Result {
	return slices.DeleteFunc(slices.Clone(r.Results), func(x drill.Result) bool { return x.Verdict != v })
}

// without leaves out the drills that have one of these verdicts on another topic or route.
func (r checkReport) without(results []drill.Result, weightier ...drill.Verdict) []drill.Result {
	return slices.DeleteFunc(results, func(x drill.Result) bool {
		return slices.ContainsFunc(r.Results, func(other drill.Result) bool {
			return other.Drill == x.Drill && slices.Contains(weightier, other.Verdict)
		})
	})
}

func (r checkReport) fault(mark string, same []drill.Result) {
	first := same[0]
	fmt.Fprintf(r.io.out, "%s  %s\n", mark, strings.Join(drillsOf(same), ", "))
	r.places("  on      ", same)
	r.field("  wanted  ", first.Wanted)
	r.field("  got     ", first.Got)
	r.field("  fix     ", first.Fix)
	// A command is never wrapped, so that it can be copied.
	fmt.Fprintf(r.io.out, "  repeat  %s\n\n", termsafe.Line(first.Repeat))
}

// places prints a line for each route of the results, with its topics.
func (r checkReport) places(label string, results []drill.Result) {
	for _, route := range group(results, func(x drill.Result) string { return x.URL }) {
		r.field(label, place(strings.Join(topicsOf(route), ", "), route[0].URL))
		label = strings.Repeat(" ", len(label))
	}
}

func (r checkReport) inconclusive(same []drill.Result) {
	brief := func(names []string, most int, noun string) string {
		if len(names) > most {
			return fmt.Sprintf("%d %s", len(names), noun)
		}
		return strings.Join(names, ", ")
	}
	topics := topicsOf(same)
	slices.Sort(topics)
	r.field("? ", fmt.Sprintf("inconclusive (%s on %s): %s; %s", brief(drillsOf(same), 8, "drills"), brief(topics, 3, "topics"), same[0].Got, same[0].Fix))
	fmt.Fprintln(r.io.out)
}

func (r checkReport) pass(name, got string) {
	line := termsafe.Line(fmt.Sprintf("%-19s  %s", name, got))
	if r.width > 0 {
		line = ansi.Truncate(line, r.width-2, "…")
	}
	fmt.Fprintln(r.io.out, r.io.paint(green, "✓"), line)
}

// skipped prints one line, with how to turn each drill on, or else why it does not apply.
func (r checkReport) skipped(results []drill.Result) {
	var firsts []drill.Result
	for _, same := range group(results, func(x drill.Result) string { return x.Drill }) {
		firsts = append(firsts, same[0])
	}
	var parts []string
	reason := func(x drill.Result) string { return cmp.Or(x.Fix, x.Got) }
	for _, same := range group(firsts, reason) {
		parts = append(parts, fmt.Sprintf("%s (%s)", strings.Join(drillsOf(same), ", "), reason(same[0])))
	}
	if len(parts) > 0 {
		r.field("- ", "skipped: "+strings.Join(parts, "; "))
	}
}

// field prints text beside a label, wrapped under itself.
func (r checkReport) field(label, text string) {
	margin := strings.Repeat(" ", len(label))
	fmt.Fprintln(r.io.out, label+strings.Join(termsafe.Wrap(text, r.width-len(label)), "\n"+margin))
}

func place(topic, url string) string {
	return topic + " → " + cmp.Or(strings.TrimPrefix(url, "http://"), "no route")
}

// group gathers the results that have the same key, in the order of each key's first.
func group(results []drill.Result, key func(drill.Result) string) [][]drill.Result {
	var groups [][]drill.Result
	for _, x := range results {
		i := slices.IndexFunc(groups, func(g []drill.Result) bool { return key(g[0]) == key(x) })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], x)
	}
	return groups
}

func distinct(results []drill.Result, key func(drill.Result) string) []string {
	var keys []string
	for _, same := range group(results, key) {
		keys = append(keys, key(same[0]))
	}
	return keys
}

func drillsOf(results []drill.Result) []string {
	return distinct(results, func(x drill.Result) string { return x.Drill })
}

func topicsOf(results []drill.Result) []string {
	return distinct(results, func(x drill.Result) string { return x.Topic })
}
