package tui

import (
	"fmt"
	"slices"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/drill"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A checkDialog lists verdicts as they arrive, the worst first.
type checkDialog struct {
	m       *model
	results []drill.Result
	notes   []string
	now     drill.Event
	stop    chan struct{} // nil once the check is over, or has been told to stop
	ending  string        // "" while it runs
	cursor  cursor
	moved   bool
	scroll  scroll
	cut     bool // the text below the list does not fit
}

// verdicts are in the order of the list.
var verdicts = []drill.Verdict{drill.Fail, drill.Warn, drill.Inconclusive, drill.Pass, drill.Skipped}

func verdictMark(v drill.Verdict, text string) string {
	i := slices.Index(verdicts, v)
	return []ink{bad, warn, warn, good, dim}[i].on([]string{"✗", "!", "?", "✓", "–"}[i] + " " + text)
}

func (m *model) startCheck() {
	if m.check != nil && (m.check.ending == "" || m.deliveries.evidence != nil) {
		m.deliveries.showOnly("", nil)
		m.dialog = m.check
		return
	}
	m.runCheck()
}

func (m *model) runCheck() {
	stop := make(chan struct{})
	d := &checkDialog{m: m, stop: stop}
	m.withAim(m.runCheck, func(aim plan.Planner) error {
		m.mailbox.post(func() { m.check, m.dialog = d, d })
		report, err := drill.Run(m.run, aim, drill.Options{Stop: stop}, func(e drill.Event) { m.mailbox.post(func() { d.hear(e) }) })
		m.mailbox.post(func() {
			d.stop, d.notes, d.ending = nil, report.Notes, "done"
			if report.Stopped {
				d.ending = "stopped"
			}
			if err != nil && m.dialog == d {
				m.dialog = nil
			}
		})
		return err
	})
}

func (d *checkDialog) hear(e drill.Event) {
	if d.now = e; e.Result == nil {
		return
	}
	at := slices.IndexFunc(d.results, func(r drill.Result) bool {
		return slices.Index(verdicts, r.Verdict) > slices.Index(verdicts, e.Result.Verdict)
	})
	if at < 0 {
		at = len(d.results)
	}
	d.results = slices.Insert(d.results, at, *e.Result)
	if d.moved && at <= d.cursor.at {
		d.cursor.at++
	}
}

func (d *checkDialog) widest() int { return 130 }

func (d *checkDialog) hints() string {
	hints := "↑↓ move,enter deliveries,c copy repeat,"
	if d.cut {
		hints += "→ more,"
	}
	if d.ending == "" {
		return hints + "esc stop"
	}
	return hints + "r rerun,esc close"
}

func (d *checkDialog) press(key tea.KeyMsg) bool {
	switch name := key.String(); {
	case closes(key) && d.stop != nil:
		close(d.stop)
		d.stop = nil
	case closes(key):
		return true
	case (name == "r" || name == "C") && d.ending != "":
		d.m.runCheck()
	case len(d.results) == 0:
	case name == "enter":
		return d.open(d.results[d.cursor.at])
	case name == "c":
		go d.m.copy("the repeat command", d.results[d.cursor.at].Repeat, "the one on the screen")
	case name == "right" || name == "l":
		d.scroll.move(3)
	case name == "left" || name == "h":
		d.scroll.move(-3)
	default:
		d.cursor.move(stepOf(name, 10), len(d.results))
		d.moved, d.scroll = true, 0
	}
	return false
}

func (d *checkDialog) open(r drill.Result) bool {
	if len(r.Deliveries) == 0 {
		d.m.say(plain, r.Drill+" sent nothing")
		return false
	}
	d.m.deliveries.showOnly(r.Drill, r.Deliveries)
	d.m.focusOn(deliveriesPane)
	return true
}

func (d *checkDialog) draw(columns, rows int) box {
	b := box{title: heading("Check", true) + d.progress() + " ", top: d.counts()}
	listRows := max(min(rows-12, rows*6/10), 4)
	from, to := d.cursor.window(len(d.results), listRows)
	for i, r := range d.results[from:to] {
		line := item(fit(r.Drill, 20), from+i == d.cursor.at, true) + " " + fit(verdictMark(r.Verdict, string(r.Verdict)), 15)
		b.lines = append(b.lines, line+dim.on(termsafe.Line(r.Topic+"  "+r.Got)))
	}
	b.lines = append(b.lines, make([]string, listRows-len(b.lines))...)
	place := d.cursor.place(len(d.results), listRows)
	b.lines = append(b.lines, dim.on(strings.Repeat("─", columns-cells(place)-1))+" "+place)

	var about []string
	if len(d.results) > 0 {
		about = resultLines(d.results[d.cursor.at], columns-1)
	}
	for _, note := range d.notes {
		about = append(about, hang(dim.on(" note    "), note, columns-1, dim)...)
	}
	about, b.bottom = d.scroll.window(about, rows-len(b.lines))
	d.cut = b.bottom != ""
	b.lines = append(b.lines, about...)
	b.lines = append(b.lines, make([]string, rows-len(b.lines))...)
	return b
}

func resultLines(r drill.Result, width int) []string {
	if r.Verdict == drill.Skipped && strings.HasPrefix(r.Fix, "add --") { // the UI has no such flag
		r.Fix += " to the command below"
	}
	var lines []string
	on := r.Topic + " → " + strings.TrimPrefix(r.URL, "http://")
	for _, part := range [][2]string{{"on", on}, {"wanted", r.Wanted}, {"got", r.Got}, {"fix", r.Fix}, {"repeat", r.Repeat}} {
		lines = append(lines, hang(" "+bold.on(fit(part[0], 8)), part[1], width, plain)...)
	}
	return lines
}

func (d *checkDialog) progress() string {
	if d.ending != "" {
		return dim.on(d.ending)
	}
	return accent.on(fmt.Sprintf("%d/%d %s", d.now.Done, d.now.Total, d.now.Drill))
}

func (d *checkDialog) counts() string {
	var counts []string
	for _, v := range verdicts {
		if n := (drill.Report{Results: d.results}).Count(v); n > 0 {
			counts = append(counts, verdictMark(v, fmt.Sprint(n)))
		}
	}
	return strings.Join(counts, "  ")
}
