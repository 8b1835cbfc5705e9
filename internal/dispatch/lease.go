package dispatch

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
)

// leases keep the history from calling a delivery dead while this process still
// owes it an attempt, however long it waits or is paused. When the process is
// killed its leases run out, and the deliveries become dead letters by themselves.
type leases struct {
	store *history.Store

	mu    sync.Mutex
	held  map[int64]bool
	timer *time.Timer
}

const renewEvery = history.Lease / 3

func (l *leases) hold(id int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.held) == 0 {
		l.held = map[int64]bool{}
		l.timer = time.AfterFunc(renewEvery, l.renew)
	}
	l.held[id] = true
}

// release must come before the write that ends a delivery, so that no renewal follows it.
func (l *leases) release(id int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.held, id)
	if len(l.held) == 0 && l.timer != nil {
		l.timer.Stop()
	}
}

func (l *leases) renew() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.held) == 0 {
		return
	}
	// If this fails, the deliveries show as dead letters too early, which loses none.
	_ = l.store.RenewLeases(slices.Collect(maps.Keys(l.held)))
	l.timer.Reset(renewEvery)
}
