package tui

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/termsafe"
	"github.com/hookdrill/hookdrill/sender"
)

// columns are the widths of a row's parts. The remark takes what is left.
type columns struct{ id, clock, topic, result, bar, remark int }

func (l *deliveryList) draw(r rect, focused bool, now time.Time) box {
	title := "Deliveries"
	if l.evidence != nil {
		title = "Deliveries of " + l.evidenceOf
	}
	rows := r.rows() - l.search.rows()
	b := box{title: heading(title, focused), top: l.tally.line(r.columns() - len(title) - 5), lines: l.search.lines(r.w), focused: focused}
	from, to := l.cursor.window(len(l.shown), rows)
	widths := measure(l.shown[from:to], r.columns())
	for i, row := range l.shown[from:to] {
		b.lines = append(b.lines, row.line(widths, from+i == l.cursor.at, focused, now))
	}
	switch {
	case len(l.rows) == 0:
		b.lines = append(b.lines, "", dim.on(" Nothing sent yet. Pick a topic and press ")+strong.on("enter")+dim.on("."))
	case len(l.shown) == 0:
		b.lines = append(b.lines, dim.on(" no match; try a topic, a status, failed or dead"))
	}
	b.bottom = l.cursor.place(len(l.shown), rows)
	return b
}

func measure(rows []*row, width int) columns {
	c := columns{id: 2, topic: len("products/update"), result: len("x timeout  5 s")}
	for _, r := range rows {
		c.id, c.topic = max(c.id, len(strconv.FormatInt(r.ID, 10))), max(c.topic, len(r.Topic))
	}
	if width >= 100 {
		c.clock, c.result = len(" 15:04:05 "), len("x connect timeout  1 s")
	}
	c.topic = min(c.topic, width*30/100)
	rest := width - c.id - c.clock - c.topic - c.result - 4
	c.bar = min(rest-1, max(10, rest/3))
	c.remark = rest
	return c
}

func (r *row) line(c columns, under, focused bool, now time.Time) string {
	name := padLeft(strconv.FormatInt(r.ID, 10), c.id) + " "
	if c.clock > 0 {
		name += clock(r.Created, now)
	}
	name = item(name+fitName(r.Topic, c.topic), under, focused)

	a := r.Last()
	result, took := resultOf(a), a.Timing.Total
	if r.Stage == dispatch.InFlight {
		result, took = accent.on(spinner(now)), now.Sub(r.Started)
		if a.Number > 0 {
			result += warn.on(fmt.Sprintf(" %d/%d", a.Number, r.Retries))
		}
	}
	if length := explain.Duration(took); took > 0 && cells(result)+len(length) < c.result {
		result += padLeft(limitInk(took, r.Timeout, plain).on(length), c.result-cells(result))
	}

	// Where both do not fit, a growing bar wins over a remark, and a remark over a still bar.
	remark, tail := r.remark(now), ""
	if took > 0 && (remark == "" || r.Stage == dispatch.InFlight || c.bar+1+cells(remark) <= c.remark || c.clock > 0) {
		tail = bar(took, r.Timeout, c.bar, " ") + " "
	}
	return name + " " + fit(result, c.result) + " " + tail + remark
}

// clock is the time of day, or the date for an earlier day.
func clock(t, now time.Time) string {
	if t.Local().Format(time.DateOnly) != now.Format(time.DateOnly) {
		return t.Local().Format("   Jan _2 ")
	}
	return t.Local().Format(" 15:04:05 ")
}

func resultOf(a history.Attempt) string {
	switch {
	case a.Number == 0:
		return dim.on("· no answer yet")
	case a.OK:
		return good.on("✓ " + explain.Result(a.Attempt))
	case a.Outcome == sender.Cancelled:
		return dim.on("– cancelled")
	}
	return bad.on("✗ " + explain.Result(a.Attempt))
}

func (r *row) remark(now time.Time) string {
	made := r.Last().Number
	switch {
	case r.Stage == dispatch.Waiting:
		return warn.on(fmt.Sprintf("retry %d/%d in %s", made, r.Retries, countdown(r.NextRetry.Sub(now))))
	case r.Stage == dispatch.Paused:
		return warn.on(fmt.Sprintf("retry %d/%d paused", made, r.Retries))
	case r.Stage == dispatch.InFlight && made > 0:
		return dim.on("retry")
	case r.Dead:
		return bad.on("dead letter")
	}
	var facts []string
	if made > 1 {
		facts = append(facts, fmt.Sprintf("on retry %d", made-1))
	}
	if r.Signature != "" && r.Signature != plan.Valid && r.Origin != history.Drill {
		mark := "forged"
		if r.Origin == history.Received || r.Signature == plan.Foreign {
			mark = "bad signature" // which need not be on purpose
		}
		facts = append(facts, mark)
	}
	switch {
	case r.Origin == history.Drill:
		facts = append(facts, "drill "+r.Note)
	case r.Note != "":
		facts = append(facts, r.Note)
	case r.Origin != history.Send && r.Origin != history.Replay:
		facts = append(facts, string(r.Origin))
	}
	if r.Case != "" && r.Case != "default" {
		facts = append(facts, r.Case)
	}
	return dim.on(termsafe.Line(strings.Join(facts, " · ")))
}

// countdown does not flicker through milliseconds.
func countdown(left time.Duration) string {
	if left < 100*time.Second {
		return fmt.Sprintf("%.1f s", max(left, 0).Seconds())
	}
	return explain.Duration(left)
}
