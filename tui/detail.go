package tui

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

type tab int

const (
	timingTab tab = iota
	requestTab
	responseTab
	attemptsTab
	tabCount
)

var tabNames = [tabCount]string{"Timing", "Request", "Response", "Attempts"}

// A detail is the pane that shows the selected delivery.
type detail struct {
	tab     tab
	scroll  scroll
	tabEnds [tabCount]int // where each tab's name ends in the title

	// A request or a response is laid out once.
	shown detailKey
	lines []string
	// stored is the selected delivery as read back from the history.
	stored, storedFor *row
}

type detailKey struct {
	row             *row
	tab             tab
	attempts, width int
}

func (d *detail) show(t tab) { d.tab, d.scroll = t, 0 }

func (d *detail) click(column int) {
	if t := slices.IndexFunc(d.tabEnds[:], func(end int) bool { return column < end }); t >= 0 {
		d.show(tab(t))
	}
}

// selectedWhole returns the selected delivery with its bodies, if the history still has them.
func (m *model) selectedWhole() *row {
	r, d := m.deliveries.selected(), &m.detail
	if r == nil || r.whole {
		return r
	}
	if d.storedFor != r || d.stored.Last().Number != r.Last().Number || d.stored.Dead != r.Dead {
		stored := *r
		if whole, err := m.dispatcher.History.Get(r.ID); err == nil && whole.Created.Equal(r.Created) {
			stored.Delivery, stored.whole = *whole, true
			stored.Dead = r.Dead
		}
		d.stored, d.storedFor = &stored, r
	}
	return d.stored
}

func (d *detail) draw(r *row, at rect, focused bool, now time.Time) box {
	if r == nil {
		return box{title: heading("Delivery", focused), lines: []string{"", dim.on(" The selected delivery's timing and answer show here.")}, focused: focused}
	}
	key := detailKey{r, d.tab, len(r.Attempts), at.columns() - 2}
	if r != d.shown.row {
		d.scroll = 0
	}
	switch {
	case d.tab == timingTab:
		d.lines = timingLines(r, key.width, now)
	case d.tab == attemptsTab:
		d.lines = attemptLines(r, key.width, now)
	case key == d.shown:
	case !r.whole:
		d.lines = paragraph("The history no longer has this delivery's bytes.", key.width, dim)
	case d.tab == requestTab:
		d.lines = slices.Concat(fold(bold.on("POST ")+termsafe.Line(r.URL), key.width), headerLines(r.AllHeaders(), key.width), []string{""}, bodyLines(r.Body, key.width))
	default:
		d.lines = responseLines(r.Last(), key.width)
	}
	d.shown = key
	b := box{title: d.title(r, focused), focused: focused}
	b.lines, b.bottom = d.scroll.window(d.lines, at.rows())
	b.lines = indented(b.lines)
	return b
}

func (d *detail) title(r *row, focused bool) string {
	title := heading(strconv.FormatInt(r.ID, 10), focused)
	for t, name := range tabNames {
		switch {
		case tab(t) != d.tab:
			title += dim.on(" " + name + " ")
		case coloured:
			title += chosen.on(" " + name + " ")
		default:
			title += bold.on("[" + name + "]")
		}
		d.tabEnds[t] = cells(title)
	}
	return title + " "
}

func responseLines(a history.Attempt, width int) []string {
	status := max(a.Status, a.LateStatus)
	if status == 0 {
		return slices.Concat([]string{resultOf(a)}, paragraph(a.Advice.String(), width, plain))
	}
	first := resultOf(a) + " " + http.StatusText(a.Status)
	if a.LateStatus != 0 {
		first = resultOf(a) + dim.on(fmt.Sprintf(", then %d after %s", status, explain.Duration(a.Late)))
	}
	// The body comes before the headers, since it is what says why.
	lines := slices.Concat([]string{first}, bodyLines(a.Body, width))
	if a.Truncated {
		lines = append(lines, dim.on("… only the first MiB was kept"))
	}
	return slices.Concat(lines, []string{""}, headerLines(a.Headers, width))
}

func attemptLines(r *row, width int, now time.Time) []string {
	var lines []string
	label := func(number int) string {
		if number == 1 {
			return "first     "
		}
		return fit(fmt.Sprintf("retry %d", number-1), 10)
	}
	var before history.Attempt
	for _, a := range r.Attempts {
		line := dim.on(label(a.Number)) + fit(resultOf(a), 10) + padLeft(explain.Duration(a.Timing.Total), 7)
		if cells(resultOf(a)) > 10 {
			line = dim.on(label(a.Number)) + fit(resultOf(a), 17)
		}
		if before.Wait > 0 {
			waited := max(a.Start.Sub(before.Start.Add(before.Timing.Total)), 0)
			line += dim.on(fmt.Sprintf("  +%s (Shopify %s)", explain.Duration(waited), explain.Duration(before.ShopifyWait)))
		}
		lines, before = append(lines, line), a
	}
	if r.Stage == dispatch.InFlight {
		lines = append(lines, dim.on(label(before.Number+1))+accent.on(fit(spinner(now), 10))+padLeft(explain.Duration(now.Sub(r.Started)), 7))
	}
	return append(lines, outlook(r, width, now)...)
}
