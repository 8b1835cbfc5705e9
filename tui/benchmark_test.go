package tui

import (
	"runtime"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/dispatch"
)

// BenchmarkFrame takes an update and draws 200×60 cells, with 10,000 orders in
// the list and 100 in flight. internal/tools/bench reads its units.
func BenchmarkFrame(b *testing.B) {
	useColour(b)
	m := open(b, options(b, newHandler(b)))
	m.Update(tea.WindowSizeMsg{Width: 200, Height: 60})
	var id int64
	next := func() dispatch.Update {
		id++
		u := finished(id, "the database is locked")
		body, err := fixtures.Build("orders/create", fixtures.Options{})
		if err != nil {
			b.Fatal(err)
		}
		u.Body = body
		return u
	}
	heapAfter := func(count int64) float64 {
		for id < count {
			m.handleUpdate(next())
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}

	few := heapAfter(10_000)
	var flying dispatch.Update
	for i := range time.Duration(100) {
		flying = next()
		flying.Attempts, flying.Attempted, flying.Stage, flying.Started = nil, false, dispatch.InFlight, time.Now().Add(-i*40*time.Millisecond)
		m.handleUpdate(flying)
	}
	b.ReportAllocs()
	for b.Loop() {
		m.Update(mailMsg{func() { m.handleUpdate(flying) }})
		m.View()
	}
	b.ReportMetric(few, "MB-after-10k")
	b.ReportMetric(heapAfter(100_000), "MB-after-100k")
	runtime.KeepAlive(m)
}
