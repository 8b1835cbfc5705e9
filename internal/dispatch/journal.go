package dispatch

import (
	"sync"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
)

// A journal writes a run to the history. After one failure it leaves the
// history alone and numbers deliveries by itself, so that sending goes on.
type journal struct {
	mu     sync.Mutex
	store  *history.Store
	broken bool
	lastID int64
}

// add gives the delivery its id. Like write, it returns the one warning, or "".
func (j *journal) add(d *history.Delivery) (warning string) {
	d.Created = time.Now()
	warning = j.write(func(s *history.Store) error { return s.Add(d) })
	j.mu.Lock()
	defer j.mu.Unlock()
	if d.ID == 0 {
		d.ID = j.lastID + 1
	}
	j.lastID = max(j.lastID, d.ID)
	return warning
}

func (j *journal) write(change func(*history.Store) error) (warning string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.broken {
		return ""
	}
	if err := change(j.store); err != nil {
		j.broken = true
		return "deliveries are not being recorded: " + err.Error()
	}
	return ""
}
