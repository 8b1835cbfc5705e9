package tui

import (
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// The list's memory is bounded: old rows go, and all but the latest lose their
// bodies, which the history still has.
const (
	maxRows      = 10_000
	maxHeldBytes = 16 << 20
)

// A row is a delivery in the list.
type row struct {
	dispatch.Update
	own   bool // sent by this UI, which knows it better than the history
	whole bool // has its headers, bodies and every attempt
}

// A deliveryList is the deliveries, oldest first, and the selection among them.
type deliveryList struct {
	rows, shown []*row
	byID        map[int64]*row
	live        map[int64]*row // with an attempt or a retry ahead
	held        []*row         // whole, oldest first
	heldBytes   int
	tally       tally

	cursor    cursor
	following bool
	search    search
	// evidence, unless nil, narrows the list to the deliveries behind a verdict.
	evidence   []int64
	evidenceOf string
}

func newDeliveryList() deliveryList {
	return deliveryList{byID: map[int64]*row{}, live: map[int64]*row{}, following: true, search: search{newInput()}}
}

// update takes news of a delivery of our own.
func (l *deliveryList) update(u dispatch.Update) {
	r := l.rowFor(u.Delivery)
	r.Update, r.own, r.whole = u, true, true
	if u.Attempted {
		l.tally.count(u)
	}
	if l.live[u.ID] = r; u.Stage == dispatch.Done {
		delete(l.live, u.ID)
		l.hold(r)
	}
	l.changed()
}

// merge takes what the history says, which may come from other processes.
func (l *deliveryList) merge(summaries []history.Summary) {
	for _, s := range summaries {
		switch r := l.rowFor(s.Delivery); {
		case !r.own:
			r.Update, r.whole = dispatch.Update{Delivery: s.Delivery, Timeout: sender.TotalLimit, ConnectTimeout: sender.ConnectLimit}, false
		case r.Stage == dispatch.Done && !s.Dead && s.NextRetry.IsZero() && s.Last().Number == r.Last().Number:
			r.Dead = false // a replay got through
		}
	}
	l.changed()
}

// rowFor finds or adds a delivery's row. Ids repeat when the history is out of order.
func (l *deliveryList) rowFor(d history.Delivery) *row {
	if r := l.byID[d.ID]; r != nil && r.Created.Equal(d.Created) {
		return r
	}
	r := &row{Update: dispatch.Update{Delivery: d}}
	l.rows, l.byID[d.ID] = append(l.rows, r), r
	if len(l.rows) > maxRows+maxRows/10 {
		l.keepIf(func(i int, r *row) bool { return i >= maxRows/10 || r.Stage != dispatch.Done })
	}
	return r
}

func (l *deliveryList) keepIf(keep func(int, *row) bool) {
	var kept []*row
	for i, r := range l.rows {
		if keep(i, r) {
			kept = append(kept, r)
		} else if l.byID[r.ID] == r {
			delete(l.byID, r.ID)
		}
	}
	l.rows = kept
	l.refilter()
}

// hold counts a whole row's bytes, and lets go of the oldest beyond the bound.
func (l *deliveryList) hold(r *row) {
	l.held, l.heldBytes = append(l.held, r), l.heldBytes+r.weight()
	for l.heldBytes > maxHeldBytes && len(l.held) > 1 {
		old := l.held[0]
		l.held, l.heldBytes = l.held[1:], l.heldBytes-old.weight()
		last := old.Last()
		last.Headers, last.Body = nil, nil
		old.Headers, old.Body, old.Attempts, old.whole = nil, nil, []history.Attempt{last}, false
	}
}

func (r *row) weight() int {
	const overhead = 2 << 10
	bytes := overhead + len(r.Body)
	for _, a := range r.Attempts {
		bytes += overhead + len(a.Body)
	}
	return bytes
}

func (l *deliveryList) changed() {
	if l.evidence != nil || l.search.text() != "" {
		l.refilter()
		return
	}
	if l.shown = l.rows; l.following {
		l.cursor.move(far, len(l.shown))
	}
}

// refilter keeps the selection, if that still shows.
func (l *deliveryList) refilter() {
	selected, word := l.selected(), l.search.text()
	l.shown = slices.DeleteFunc(slices.Clone(l.rows), func(r *row) bool {
		return l.evidence != nil && !slices.Contains(l.evidence, r.ID) || word != "" && !r.matches(word)
	})
	if l.cursor.at = slices.Index(l.shown, selected); l.following || l.cursor.at < 0 {
		l.cursor.at = max(len(l.shown)-1, 0)
	}
}

func (r *row) matches(word string) bool {
	a := r.Last()
	if word == "dead" || word == "failed" {
		return r.Dead || word == "failed" && a.Number > 0 && !a.OK
	}
	return slices.ContainsFunc([]string{r.Topic, r.Case, r.Note, r.URL, string(a.Outcome), explain.Result(a.Attempt)}, func(field string) bool {
		return strings.Contains(field, word)
	}) || len(word) >= 8 && strings.HasPrefix(r.WebhookID, word)
}

// showOnly narrows the list to a verdict's deliveries and selects the first; nil ends that.
func (l *deliveryList) showOnly(of string, ids []int64) {
	l.search.clear()
	l.evidenceOf, l.evidence, l.following = of, ids, ids == nil
	l.refilter()
	if len(ids) > 0 {
		l.cursor.at = max(slices.Index(l.shown, l.byID[ids[0]]), 0)
	}
}

func (l *deliveryList) selected() *row {
	if l.cursor.at >= len(l.shown) {
		return nil
	}
	return l.shown[l.cursor.at]
}

func (l *deliveryList) move(by int) {
	l.cursor.move(by, len(l.shown))
	l.following = l.cursor.at >= len(l.shown)-1
}

func (l *deliveryList) moving() bool {
	for _, r := range l.live {
		if r.Stage != dispatch.Paused {
			return true
		}
	}
	return false
}

// retrying returns what the retry keys act on: the selected delivery if it has
// retries ahead, and else all that have.
func (l *deliveryList) retrying() []*row {
	var rows []*row
	for _, r := range l.live {
		if len(r.Attempts) == 0 {
			continue
		}
		if r == l.selected() {
			return []*row{r}
		}
		rows = append(rows, r)
	}
	return rows
}

func (l *deliveryList) paused() bool {
	return !slices.ContainsFunc(l.retrying(), func(r *row) bool { return r.Stage != dispatch.Paused })
}
