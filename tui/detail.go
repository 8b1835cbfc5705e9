package tui

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/redact"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

type tab int

const (
	timingTab tab = iota
	requestTab
	responseTab
	attemptsTab
	effectsTab
	tabCount
)

var tabNames = [tabCount]string{"Timing", "Request", "Response", "Attempts", "Effects"}

// A detail is the pane that shows the selected delivery.
type detail struct {
	tab    tab
	scroll scrollOffset
	// tabEnds holds the column at which each tab's name ends in the title, for the mouse.
	tabEnds [tabCount]int

	// Laying out a body is slow, so lines are kept for as long as linesOf stays the same.
	lines   []string
	linesOf detailState

	// loaded is the row loadedFor, completed from the history.
	loaded, loadedFor *row
}

// A detailState is all that the lines of a tab depend on, apart from the time.
type detailState struct {
	row      *row
	tab      tab
	width    int
	attempts int
	settling bool
	effects  history.Mark
}

func (d *detail) showTab(t tab) {
	d.tab = t
	d.scroll = 0
}

func (d *detail) clickTitle(column int) {
	for t, end := range d.tabEnds {
		if column < end {
			d.showTab(tab(t))
			return
		}
	}
}

// selectedDelivery returns the selected delivery, complete if the history still has it, or nil.
func (m *model) selectedDelivery() *row {
	r := m.deliveries.selected()
	if r == nil || r.complete {
		return r
	}
	d := &m.detail
	if d.loadedFor != r || r.changedSince(d.loaded) {
		d.loaded = m.loadRow(r)
		d.loadedFor = r
	}
	return d.loaded
}

func (r *row) changedSince(before *row) bool {
	return r.Last().Number != before.Last().Number || r.Last().Observed.Mark != before.Last().Observed.Mark || r.Dead != before.Dead
}

// loadRow returns a copy of a row with all that the history has of it.
func (m *model) loadRow(r *row) *row {
	loaded := *r
	stored, err := m.dispatcher.History.Get(r.ID)
	if err == nil && stored.Created.Equal(r.Created) {
		loaded.Delivery = *stored
		loaded.Dead = r.Dead
		loaded.complete = true
	}
	return &loaded
}

func (m *model) detailView(area rect, focused bool, now time.Time) box {
	r := m.selectedDelivery()
	if r == nil {
		hint := dim.render(" The selected delivery's timing and response show here.")
		return box{title: boxTitle("Delivery", focused), lines: []string{"", hint}, focused: focused}
	}
	d := &m.detail
	width := area.innerWidth() - 2
	state := detailState{r, d.tab, width, len(r.Attempts), r.Settling, r.Last().Observed.Mark}
	if r != d.linesOf.row {
		d.scroll = 0
	}

	name := r.Label()
	if !r.IsRecorded() {
		name = "Not recorded"
	}
	selected := m.deliveries.selectedEntry()
	switch {
	case d.tab == timingTab && selected.isGroup():
		name = selected.group.idRange()
		d.lines = selected.group.overviewLines(r, m.checkOf(selected.group), width, now)
	case d.tab == timingTab:
		d.lines = timingLines(r, width, now)
	case d.tab == attemptsTab:
		d.lines = attemptLines(r, width, now)
	case state != d.linesOf:
		d.lines = storedLines(r, d.tab, width)
	}
	d.linesOf = state

	visible, position := d.scroll.visibleLines(d.lines, area.innerHeight())
	return box{title: d.title(name, area.innerWidth(), focused), lines: indented(visible), bottomRight: position, focused: focused}
}

// title shortens the names of the other tabs where not all of them fit.
func (d *detail) title(name string, width int, focused bool) string {
	const shortName = 3
	title := boxTitle(name, focused)
	needed := textWidth(title)
	for _, tabName := range tabNames {
		needed += len(tabName) + 2
	}
	for t, tabName := range tabNames {
		switch {
		case tab(t) == d.tab && hasColour:
			title += highlight.render(" " + tabName + " ")
		case tab(t) == d.tab:
			title += bold.render("[" + tabName + "]")
		case needed > width:
			title += dim.render(" " + tabName[:shortName] + " ")
		default:
			title += dim.render(" " + tabName + " ")
		}
		d.tabEnds[t] = textWidth(title)
	}
	return title
}

// storedLines lays out the tabs that do not change with the time.
func storedLines(r *row, t tab, width int) []string {
	switch {
	case !r.complete:
		return paragraph("The history does not have this delivery.", width, dim)
	case t == requestTab:
		return requestLines(r, width)
	case t == responseTab:
		return responseLines(r, width)
	}
	return effectsTabLines(r, width)
}

func requestLines(r *row, width int) []string {
	firstLine := hardWrap(bold.render("POST ")+termsafe.Line(r.URL), width)
	headers := headerLines(redact.Headers(r.AllHeaders()), width)
	return slices.Concat(firstLine, headers, []string{""}, bodyLines(r.Body, width))
}

func responseLines(r *row, width int) []string {
	a := r.Last()
	result := r.resultOf(a)
	switch {
	case a.LateStatus != 0:
		result += dim.render(fmt.Sprintf(", then %d after %s", a.LateStatus, explain.Duration(a.Late)))
	case a.Status != 0:
		result += " " + http.StatusText(a.Status)
	default:
		return slices.Concat([]string{result}, paragraph(adviceText(a.Advice), width, plain))
	}
	// The body comes before the headers, since it is what says why.
	lines := slices.Concat([]string{result}, bodyLines(a.Body, width))
	if a.Truncated {
		lines = append(lines, dim.render("… only the start was kept"))
	}
	return slices.Concat(lines, []string{""}, headerLines(a.Headers, width))
}

func attemptName(number int) string {
	if number == 1 {
		return "first"
	}
	return fmt.Sprintf("retry %d", number-1)
}

func attemptLines(r *row, width int, now time.Time) []string {
	const nameWidth, resultWidth = 10, 17
	var lines []string
	var previous history.Attempt
	for _, a := range r.Attempts {
		cells := lineCells{result: r.resultOf(a), took: a.Timing.Total, limit: r.Timeout}
		line := dim.render(fit(attemptName(a.Number), nameWidth)) + cells.resultAndTime(resultWidth)
		if previous.Wait > 0 {
			waited := max(a.Start.Sub(previous.Start.Add(previous.Timing.Total)), 0)
			line += dim.render(fmt.Sprintf("  +%s (Shopify %s)", explain.Duration(waited), explain.Duration(previous.ShopifyWait)))
		}
		lines = append(lines, line)
		previous = a
	}
	if r.Stage == dispatch.InFlight {
		cells := lineCells{result: spinner(now), took: r.took(now), limit: r.Timeout}
		lines = append(lines, dim.render(fit(attemptName(previous.Number+1), nameWidth))+cells.resultAndTime(resultWidth))
	}
	return append(lines, nextStepLines(r, width, now)...)
}
