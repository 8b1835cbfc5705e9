package effects

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
)

// A Ledger keeps every change of a check, and tells the handler's work from what a
// sound app writes anyway: bookkeeping, logs and background writes. It is not safe for concurrent use.
type Ledger struct {
	watcher *Watcher
	secrets []string

	changes []Change
	// background holds the tables and the columns that move with no delivery, or with a forged one.
	background map[place]bool
	// amounts holds the columns that were seen to move by other steps than one.
	amounts map[place]bool
	// added is the net number of new rows in each table.
	added  map[string]int
	unseen []string
}

// A place is a column, or with no column the rows of a table.
type place struct{ table, column string }

// NewLedger returns a ledger that has looked at nothing yet.
func NewLedger(watcher *Watcher, secrets []string) *Ledger {
	return &Ledger{watcher: watcher, secrets: secrets, background: map[place]bool{}, amounts: map[place]bool{}, added: map[string]int{}}
}

func (l *Ledger) look(ctx context.Context) error {
	diff := l.watcher.Look(ctx)
	if !diff.Read {
		return errors.New(strings.Join(diff.Unseen, "; "))
	}
	l.changes = append(l.changes, diff.Changes...)
	for _, count := range diff.Counts {
		l.added[count.Table] += count.Inserted - count.Deleted
	}
	for _, sentence := range diff.Unseen {
		l.unseen = appendNew(l.unseen, sentence)
	}
	return nil
}

// LearnBackground watches for the given time, in which nothing may be sent, to learn what moves by itself.
func (l *Ledger) LearnBackground(ctx context.Context, quiet time.Duration) error {
	if err := l.look(ctx); err != nil {
		return err
	}
	select {
	case <-time.After(quiet):
	case <-ctx.Done():
	}
	if err := l.look(ctx); err != nil {
		return err
	}
	l.learn(l.changes)
	clear(l.added)
	return nil
}

func (l *Ledger) learn(changes []Change) {
	for _, c := range changes {
		if c.Kind != history.Update {
			l.background[place{table: c.Table}] = true
			continue
		}
		for i, column := range c.columns {
			if c.changed(i) {
				l.background[place{c.Table, column.name}] = true
			}
		}
	}
}

// LeftBehind looks once more. It returns the tables that have grown, and what could not be watched.
func (l *Ledger) LeftBehind(ctx context.Context) (grown []Count, unseen []string) {
	_ = l.look(ctx) // A database that has gone has been reported by the drill that needed it.
	for _, table := range slices.Sorted(maps.Keys(l.added)) {
		if l.added[table] > 0 {
			grown = append(grown, Count{Table: table, Inserted: l.added[table]})
		}
	}
	return grown, l.unseen
}

// A Period is the part of a ledger from some moment on.
type Period struct {
	ledger *Ledger
	first  int
	start  time.Time
	sent   *payloads
	// counted is how many of the period's deliveries sent holds.
	counted int
}

// Begin starts a period. The delivery, which has not been sent yet, names the resource of interest.
func (l *Ledger) Begin(ctx context.Context, about history.Delivery) (*Period, error) {
	err := l.look(ctx)
	return &Period{ledger: l, first: len(l.changes), start: time.Now(), sent: newPayloads(about)}, err
}

// Read looks at the database, and returns the work that the handler has done in the period and
// the values that it has stored. sent are the period's deliveries; allForged says that none was genuine.
func (p *Period) Read(ctx context.Context, sent []history.Delivery, allForged bool) ([]Work, map[string]string, error) {
	l := p.ledger
	if err := l.look(ctx); err != nil {
		return nil, nil, err
	}
	for _, d := range sent[p.counted:] {
		p.sent.add(d)
	}
	p.counted = len(sent)

	changes := netChanges(l.changes[p.first:])
	if allForged {
		// A row with the forgery's own values stays work, as the handler stored it before verifying.
		l.learn(slices.DeleteFunc(slices.Clone(changes), func(c Change) bool { return p.sent.isIn(c) && !looksLikeLog(c.Table) }))
	}
	changes = slices.DeleteFunc(changes, p.isNoise)
	return p.work(changes), p.state(changes), nil
}

// isNoise reports whether a row is something other than the handler's work on a delivery.
func (p *Period) isNoise(c Change) bool {
	if p.sent.isBookkeeping(c) {
		return true
	}
	// A queue may still be working in a table that the deliveries go to, so a row with their values stays.
	if p.sent.isIn(c) && !looksLikeLog(c.Table) {
		return false
	}
	return looksLikeHeartbeat(c.Table) || p.ledger.background[place{table: c.Table}]
}

// netChanges merges the changes of each row into one, in the order in which the rows first changed.
func netChanges(changes []Change) []Change {
	type rowID struct {
		table string
		row   uint64
	}
	var net []Change
	index := map[rowID]int{}
	for _, c := range changes {
		i, seen := index[rowID{c.Table, c.row}]
		if !seen || len(net[i].columns) != len(c.columns) {
			index[rowID{c.Table, c.row}] = len(net)
			net = append(net, c)
			continue
		}
		net[i].after = c.after
		switch {
		case len(net[i].before) == 0:
			net[i].Kind = history.Insert
		case len(c.after) == 0:
			net[i].Kind = history.Delete
		default:
			net[i].Kind = history.Update
		}
	}
	return slices.DeleteFunc(net, func(c Change) bool { return slices.EqualFunc(c.before, c.after, value.equal) })
}
