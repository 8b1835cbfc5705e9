package tui

import (
	"slices"
	"sort"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// The list's memory is bounded. The oldest rows are dropped, and all but the
// latest lose their bodies, which the history still has.
const (
	maxRows      = 10_000
	maxHeldBytes = 16 << 20
)

// A row is a delivery that the UI knows of.
type row struct {
	dispatch.Update
	// sentHere is true if this UI sent it, and so knows more of it than the history does.
	sentHere bool
	// complete is true while it has its headers, its bodies and every attempt.
	complete bool
	// heldBytes is what it counts towards maxHeldBytes.
	heldBytes int
	// sortKey is its id. A delivery that the history could not record has the
	// key of the row before it instead, since its id is negative.
	sortKey int64
}

// A rowStore holds the rows, oldest first.
type rowStore struct {
	rows []*row
	byID map[int64]*row
	// active are the rows with an attempt in flight or a retry ahead.
	active map[int64]*row
	// held are the finished rows that are still complete, oldest first.
	held      []*row
	heldBytes int
}

func newRowStore() rowStore {
	return rowStore{byID: map[int64]*row{}, active: map[int64]*row{}}
}

// update stores the new state of a delivery that this UI sent.
func (s *rowStore) update(u dispatch.Update) {
	r := s.findOrAdd(u.Delivery)
	r.Update = u
	r.sentHere = true
	r.complete = true
	if u.Stage != dispatch.Done {
		s.active[u.ID] = r
		return
	}
	delete(s.active, u.ID)
	s.hold(r)
}

// merge takes what the history says of a delivery, which another process may have sent.
func (s *rowStore) merge(stored history.Summary) {
	r := s.findOrAdd(stored.Delivery)
	if !r.sentHere {
		r.Update = dispatch.Update{Delivery: stored.Delivery, Timeout: sender.TotalLimit, ConnectTimeout: sender.ConnectLimit}
		r.complete = false
		return
	}
	// Only the history knows that a replay has got through, which clears a dead letter.
	upToDate := r.Stage == dispatch.Done && stored.NextRetry.IsZero() && stored.Last().Number == r.Last().Number
	if upToDate && !stored.Dead {
		r.Dead = false
	}
}

// findOrAdd compares the time as well as the id, since ids start again in a history that was deleted.
func (s *rowStore) findOrAdd(d history.Delivery) *row {
	if r := s.byID[d.ID]; r != nil && r.Created.Equal(d.Created) {
		return r
	}
	if len(s.rows) >= maxRows+maxRows/10 {
		s.dropOldest(maxRows / 10)
	}
	r := &row{Update: dispatch.Update{Delivery: d}, sortKey: d.ID}
	if !d.IsRecorded() && len(s.rows) > 0 {
		r.sortKey = s.rows[len(s.rows)-1].sortKey
	}
	place := sort.Search(len(s.rows), func(i int) bool { return s.rows[i].sortKey > r.sortKey })
	s.rows = slices.Insert(s.rows, place, r)
	s.byID[d.ID] = r
	return r
}

// dropOldest forgets the first rows, apart from those that are still active.
func (s *rowStore) dropOldest(count int) {
	var stillActive []*row
	for _, r := range s.rows[:count] {
		if r.Stage != dispatch.Done {
			stillActive = append(stillActive, r)
		} else if s.byID[r.ID] == r {
			delete(s.byID, r.ID)
		}
	}
	s.rows = append(stillActive, s.rows[count:]...)
}

// hold counts the bytes of a finished row, and frees those of the oldest rows beyond the limit.
func (s *rowStore) hold(r *row) {
	if r.heldBytes == 0 {
		s.held = append(s.held, r)
	}
	size := r.memorySize()
	s.heldBytes += size - r.heldBytes
	r.heldBytes = size

	for s.heldBytes > maxHeldBytes && len(s.held) > 1 {
		oldest := s.held[0]
		s.held = s.held[1:]
		s.heldBytes -= oldest.heldBytes
		oldest.keepOnlySummary()
	}
}

// memorySize is an estimate.
func (r *row) memorySize() int {
	const (
		headersSize = 2 << 10
		effectSize  = 2 << 10
		logLineSize = 200
	)
	size := headersSize + len(r.Body)
	for _, a := range r.Attempts {
		size += headersSize + len(a.Body) + effectSize*len(a.Observed.Effects) + logLineSize*len(a.Observed.Log)
	}
	return size
}

// keepOnlySummary drops all that the list does not show.
func (r *row) keepOnlySummary() {
	last := r.Last()
	last.Headers = nil
	last.Body = nil
	last.Observed = history.Observation{Mark: last.Observed.Mark}

	r.Headers = nil
	r.Body = nil
	r.Attempts = []history.Attempt{last}
	r.complete = false
	r.heldBytes = 0
}
