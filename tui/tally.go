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

// A tally sums up what this UI has sent, drills aside.
type tally struct {
	sent   int
	failed int             // whose latest attempt failed
	recent []time.Duration // the latest response times, of which p90 is taken
	p90    time.Duration
}

func (t *tally) count(u dispatch.Update) {
	const kept = 200
	a := u.Last()
	if u.Origin == history.Drill || u.Origin == history.Burst || a.Outcome == sender.Cancelled {
		return
	}
	switch {
	case a.Number == 1 && a.OK:
		t.sent++
	case a.Number == 1:
		t.sent, t.failed = t.sent+1, t.failed+1
	case a.OK:
		t.failed--
	}
	if a.Outcome.Reached() {
		t.recent = append(t.recent[max(len(t.recent)-kept+1, 0):], a.Timing.Total)
		t.p90 = slices.Sorted(slices.Values(t.recent))[(len(t.recent)*9+9)/10-1]
	}
}

func (t *tally) line(width int) string {
	if t.sent == 0 {
		return ""
	}
	parts := []string{fmt.Sprintf("%d sent", t.sent)}
	if t.failed > 0 {
		parts = append(parts, bad.on(fmt.Sprintf("%d failed", t.failed)))
	}
	if t.p90 > 0 {
		parts = append(parts, limitInk(t.p90, sender.TotalLimit, plain).on("p90 "+explain.Duration(t.p90)))
	}
	return joinFitting(parts, dim.on(" · "), width)
}
