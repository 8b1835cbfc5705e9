package tui

import (
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
)

const (
	historyInterval = 500 * time.Millisecond
	// recentLines is how many lines the list starts with. A group counts as one.
	recentLines = 200
)

// watchHistory lists this app's recent deliveries, and then follows those that any process adds.
func (m *model) watchHistory() {
	store := m.dispatcher.History
	app := m.config().App.Dir
	changes := history.Changes{Reset: true}
	for {
		if changes.Reset {
			var err error
			if changes, err = recentDeliveries(store, app); err != nil {
				m.mailbox.post(func() { m.showMessage(warn, errorText(err)) })
				return
			}
		}
		ours := slices.DeleteFunc(changes.Deliveries, func(s history.Summary) bool { return s.App != app })
		if len(ours) > 0 {
			m.mailbox.post(func() { m.deliveries.merge(ours) })
		}
		if !dispatch.Sleep(m.ctx, historyInterval) {
			return
		}
		// After an error the cursor stays where it was, and the next round tries again.
		changes, _ = store.Changes(changes.Cursor)
	}
}

// recentDeliveries returns the deliveries that the list starts with, and the cursor to go on from.
func recentDeliveries(store *history.Store, app string) (history.Changes, error) {
	cursor, err := store.Cursor()
	if err != nil {
		return history.Changes{}, err
	}
	lines, err := store.List(history.Query{App: app, Fold: true, Limit: recentLines})
	if err != nil {
		return history.Changes{}, err
	}
	var deliveries []history.Summary
	for _, line := range lines {
		if len(deliveries) >= maxRows {
			break
		}
		if line.Group == 0 {
			deliveries = append(deliveries, line)
			continue
		}
		members, err := store.List(history.Query{Group: line.Group})
		if err != nil {
			return history.Changes{}, err
		}
		deliveries = append(deliveries, members...)
	}
	slices.Reverse(deliveries)
	return history.Changes{Cursor: cursor, Deliveries: deliveries}, nil
}
