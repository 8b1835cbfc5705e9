package dispatch

import (
	"sync"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
)

// A recorder writes a run to the history. After one failure it leaves the
// history alone and numbers deliveries by itself, so that sending goes on.
type recorder struct {
	mu     sync.Mutex
	store  *history.Store
	broken bool
	lastID int64
}

// add gives the delivery its id. Like write, it returns the one warning, or "".
func (r *recorder) add(d *history.Delivery) (warning string) {
	d.Created = time.Now()
	warning = r.write(func(s *history.Store) error { return s.Add(d) })
	r.mu.Lock()
	defer r.mu.Unlock()
	if d.ID == 0 {
		d.ID = r.lastID + 1
	}
	if d.Group == history.NewGroup {
		d.Group = d.ID
	}
	r.lastID = max(r.lastID, d.ID)
	return warning
}

func (r *recorder) write(change func(*history.Store) error) (warning string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.broken {
		return ""
	}
	if err := change(r.store); err != nil {
		r.broken = true
		return "deliveries are not being recorded: " + err.Error()
	}
	return ""
}
