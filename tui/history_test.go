package tui

import (
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/history"
)

func TestDeliveriesThatTheHistoryCannotTakeStillShowInOrder(t *testing.T) {
	o := options(t, newHandler(t))
	o.Home = o.App.Dir
	write(t, o, "history.db", strings.Repeat("not a database\n", 100))
	s := start(t, o).see("is damaged")
	s.keys("enter").see(`- orders/create +✓ 200`, "Not recorded", "not being recorded")
	s.keys("d").see(`(?s)- orders/create +✓ 200.*▸ - orders/create +✓ 200 .* duplicate of an earlier one`, "not being recorded")
	s.keys("3").see(`"duplicate": true`)
}

func TestAnUnrecordedDeliveryKeepsItsPlace(t *testing.T) {
	l := newDeliveryList()
	order := []int64{-1, 4, -2, -3, 5}
	for _, id := range order {
		l.update(finished(id, "{}"))
	}
	for i, e := range l.entries() {
		if e.row.ID != order[i] {
			t.Errorf("line %d is delivery %d, want %d", i, e.row.ID, order[i])
		}
	}
}

func TestDeadLettersThatAnotherProcessDroppedAreReported(t *testing.T) {
	o := options(t, newHandler(t))
	s := start(t, o).see("● up")
	small := history.Open(o.Home, 1<<20)
	defer small.Close()
	for range 8 {
		letter := finished(0, strings.Repeat("x", 300_000)).Delivery
		letter.App = s.config().App.Dir
		letter.Note = ""
		if err := small.Add(&letter); err != nil {
			t.Fatal(err)
		}
	}
	s.see(`the size limit has dropped \d dead letter`).keys("j").see("▸orders/paid", "the size limit has dropped")
}
