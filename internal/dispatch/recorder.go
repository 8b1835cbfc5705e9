package dispatch

import (
	"sync"
	"time"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// A recorder writes a run to the history. Sending goes on when a write fails, and
// later writes are tried again. Each method returns a warning for the user, or "".
type recorder struct {
	store  *history.Store
	leases leases

	mu sync.Mutex
	// failure is the error of the latest write, or nil if that worked.
	failure error
	// skipUntil spares a run from waiting out a lock at every write.
	skipUntil time.Time
	// unrecorded counts the deliveries that could not be added.
	unrecorded int64
}

func newRecorder(store *history.Store) *recorder {
	return &recorder{store: store, leases: leases{store: store}}
}

// add gives the delivery its id. One that the history cannot take gets a
// negative id, which tells it apart in this run and names no other delivery.
func (r *recorder) add(d *history.Delivery) (warning string) {
	d.Created = time.Now()
	warning = r.write(func(s *history.Store) error { return s.Add(d) })
	if d.ID == 0 {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.unrecorded++
		d.ID = -r.unrecorded
		d.Group = 0
	}
	return warning
}

// write warns of the first of several failures in a row.
func (r *recorder) write(change func(*history.Store) error) (warning string) {
	warning, _ = r.tryWrite(change, false)
	return warning
}

// tryWrite also reports whether the write was made. An urgent one is tried even just after a slow failure.
func (r *recorder) tryWrite(change func(*history.Store) error, urgent bool) (warning string, written bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	start := time.Now()
	if start.Before(r.skipUntil) && !urgent {
		return "", false
	}
	wasFailing := r.failure != nil
	r.failure = change(r.store)
	if r.failure == nil {
		r.skipUntil = time.Time{}
		return DroppedWarning(r.store), true
	}
	if took := time.Since(start); took > time.Second {
		r.skipUntil = time.Now().Add(5 * took)
	}
	if wasFailing {
		return "", false
	}
	return "deliveries are not being recorded: " + r.failure.Error(), false
}

// DroppedWarning tells of the dead letters that a store has just had to drop, or is empty.
func DroppedWarning(store *history.Store) string {
	if store.TakeDroppedLetters() == 0 {
		return ""
	}
	return explain.HistoryIsFull.String()
}
