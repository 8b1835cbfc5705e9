package burst

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/charmbracelet/x/ansi"
	"github.com/dustin/go-humanize"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/termsafe"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	narrowest  = 40
	widestBar  = 50
	mostCauses = 5
)

// Lines is the report as plain text that is safe for a terminal. No line is
// wider than width, from 40 columns up.
func (r Report) Lines(width int) []string { return r.WordedLines(width, advice.Advice.String) }

// WordedLines is [Report.Lines] for a front end that has its own words for next steps.
func (r Report) WordedLines(width int, word func(advice.Advice) string) []string {
	p := page{width: max(width, narrowest), word: word}
	p.add("", r.Headline())
	if r.Sent > 0 {
		p.add("", "")
		r.addOutcomes(&p)
	}
	if slices.ContainsFunc(r.Histogram, filled) {
		p.add("", "")
		r.addTimes(&p)
		p.add("", "")
		r.addHistogram(&p)
	}
	if len(r.Notes)+len(r.Kept) > 0 {
		p.add("", "")
	}
	for _, note := range r.Notes {
		p.add("· ", word(note))
	}
	if len(r.Kept) > 0 {
		ids := strings.Trim(fmt.Sprint(r.Kept), "[]")
		p.add("· ", word(advice.Advice{
			Cause:  "failures kept in the history: " + strings.ReplaceAll(ids, " ", ", "),
			Fix:    fmt.Sprintf("see hookdrill history show %d", r.Kept[0]),
			Action: advice.ShowKept,
		}))
	}
	return p.lines
}

// Headline says in one line how many were sent, and how fast. Those in flight count as sent.
func (r Report) Headline() string {
	started := r.Sent + r.InFlight
	if r.Sent == 0 {
		started += r.Cancelled
	}
	sent := count(started)
	if r.Count > started {
		sent += " of " + count(r.Count)
	}
	if r.Sent == 0 && r.InFlight > 0 {
		return fmt.Sprintf("%s sent in %s, all still in flight", sent, explain.Duration(r.Elapsed))
	}
	if r.Sent == 0 && r.Cancelled > 0 {
		return fmt.Sprintf("%s sent in %s, and none had a response", sent, explain.Duration(r.Elapsed))
	}
	rate := humanize.CommafWithDigits(r.Rate()+0.05, 1)
	if r.Rate() >= 100 {
		rate = count(int(r.Rate() + 0.5))
	}
	line := fmt.Sprintf("%s sent in %s, %s a second", sent, explain.Duration(r.Elapsed), strings.TrimSuffix(rate, ".0"))
	if !r.Done {
		line += fmt.Sprintf(", %d of them in flight", r.InFlight)
	}
	return line
}

func (r Report) addOutcomes(p *page) {
	row := func(label string, n int) {
		p.row(fmt.Sprintf("%-17s %*s  %6s", label, len(count(r.Sent)), count(n), percent(n, r.Sent)))
	}
	row("✓ delivered", r.Delivered)
	for i, f := range r.Failures {
		row("✗ "+f.Result, f.Count)
		if i < mostCauses {
			p.add("    ", p.word(f.Advice))
		}
	}
	switch {
	case r.Failed == 0:
		p.add("", "Shopify would retry none")
	case r.RetryShare() > history.WarnFailureRate:
		p.add("", fmt.Sprintf("Shopify would retry %s (it warns above 0.5%%)", percent(r.Failed, r.Sent)))
	default:
		p.add("", "Shopify would retry "+percent(r.Failed, r.Sent))
	}
}

func (r Report) addTimes(p *page) {
	d := explain.Duration
	p.add("", fmt.Sprintf("p50 %s  p90 %s  p99 %s  max %s", d(r.P50), d(r.P90), d(r.P99), d(r.Max)))
	p.add("", fmt.Sprintf("%s, slowest %s (limit %s)", explain.Count(r.Connections, "connection", "connections"), d(r.MaxConnect), d(r.ConnectTimeout)))
}

// addHistogram leaves out the empty bins at either end of those within the limit.
func (r Report) addHistogram(p *page) {
	last := len(r.Histogram) - 1
	within, over := r.Histogram[:last], r.Histogram[last]
	for len(within) > 0 && !filled(within[0]) {
		within = within[1:]
	}
	for len(within) > 0 && !filled(within[len(within)-1]) {
		within = within[:len(within)-1]
	}
	most := slices.MaxFunc(r.Histogram, func(a, b Bin) int { return a.Count - b.Count }).Count
	const labelWidth = 10
	digits := len(count(most))
	room := min(p.width-labelWidth-digits-2, widestBar)
	row := func(label string, n int) {
		p.row(fmt.Sprintf("%*s %*s %s", labelWidth, label, digits, count(n), bar(n, most, room)))
	}
	for _, bin := range within {
		row("≤ "+explain.Duration(bin.UpTo), bin.Count)
	}
	rule := "── limit: " + explain.Duration(r.Timeout) + " "
	if r.Timeout == sender.TotalLimit {
		rule = "── Shopify's limit: " + explain.Duration(r.Timeout) + " "
	}
	p.row(rule + strings.Repeat("─", labelWidth+digits+2+room-ansi.StringWidth(rule)))
	row("> "+explain.Duration(r.Timeout), over.Count)
}

func filled(b Bin) bool { return b.Count > 0 }

// bar draws in eighths of a cell, and shows any count above zero.
func bar(n, most, cells int) string {
	eighths := max(n*cells*8/most, min(n, 1))
	return strings.Repeat("█", eighths/8) + []string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
}

func count(n int) string { return humanize.Comma(int64(n)) }

// percent never rounds a few to none, or nearly all to all.
func percent(n, of int) string {
	share := 100 * float64(n) / float64(of)
	switch {
	case n > 0 && share < 0.1:
		return "<0.1%"
	case n < of && share > 99.9:
		return ">99.9%"
	}
	return strings.TrimSuffix(strconv.FormatFloat(share, 'f', 1, 64), ".0") + "%"
}

type page struct {
	width int
	word  func(advice.Advice) string
	lines []string
}

func (p *page) row(line string) { p.lines = append(p.lines, strings.TrimRight(line, " ")) }

// add wraps text, and indents the later lines as far as the first.
func (p *page) add(first, text string) {
	indent := ansi.StringWidth(first)
	for _, line := range termsafe.Wrap(text, p.width-indent) {
		p.row(first + line)
		first = strings.Repeat(" ", indent)
	}
}
