package tui

import (
	"fmt"
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// p90Attempts is how many of the latest attempts the 90th percentile covers.
const p90Attempts = 200

// totals sums up what this UI has sent, apart from drills and bursts.
type totals struct {
	sent int
	// failed counts the deliveries whose latest attempt failed.
	failed        int
	responseTimes []time.Duration
	p90           time.Duration
}

// add counts the attempt that an update brings.
func (t *totals) add(u dispatch.Update) {
	a := u.Last()
	if u.Origin == history.Drill || u.Origin == history.Burst || a.Outcome == sender.Cancelled {
		return
	}
	first := a.Number == 1
	if first {
		t.sent++
	}
	switch {
	case first && !a.OK:
		t.failed++
	case !first && a.OK:
		t.failed--
	}
	if a.Outcome.Reached() {
		t.addResponseTime(a.Timing.Total)
	}
}

func (t *totals) addResponseTime(took time.Duration) {
	t.responseTimes = append(t.responseTimes, took)
	if len(t.responseTimes) > p90Attempts {
		t.responseTimes = t.responseTimes[1:]
	}
	sorted := slices.Sorted(slices.Values(t.responseTimes))
	rank := (len(sorted)*9 + 9) / 10 // This is 90% of the length, rounded up.
	t.p90 = sorted[rank-1]
}

func (t *totals) view(width int) string {
	if t.sent == 0 {
		return ""
	}
	parts := []string{fmt.Sprintf("%d sent", t.sent)}
	if t.failed > 0 {
		parts = append(parts, bad.render(fmt.Sprintf("%d failed", t.failed)))
	}
	if t.p90 > 0 {
		parts = append(parts, limitStyle(t.p90, sender.TotalLimit, plain).render("p90 "+explain.Duration(t.p90)))
	}
	return joinFitting(parts, dim.render(" · "), width)
}
