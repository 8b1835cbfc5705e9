package history

import (
	"strings"
	"testing"

	sqlite3 "modernc.org/sqlite/lib"
)

func largeOf(app string) Delivery {
	d := withBody(strings.Repeat("x", 100_000))
	d.App = app
	return d
}

func TestUndeliveredDeliveriesGoLastAndAreCounted(t *testing.T) {
	s := newStore(t, t.TempDir(), 1_000_000)
	dead := add(t, s, largeOf("/a"), failed)
	owed := add(t, s, largeOf("/a"), retrying)
	for range 30 {
		add(t, s, largeOf("/a"), passed)
	}
	for _, id := range []int64{dead, owed} {
		_, err := s.Get(id)
		check(t, err)
	}
	if dropped := s.TakeDroppedLetters(); dropped != 0 {
		t.Errorf("%d letters were dropped", dropped)
	}

	for range 30 {
		add(t, s, largeOf("/a"), failed)
	}
	left, err := s.List(Query{})
	check(t, err)
	backlog, err := s.Backlog()
	check(t, err)
	if dropped := s.TakeDroppedLetters(); dropped != 32-len(left) || backlog.Dropped != dropped || dropped == 0 {
		t.Errorf("%d of 32 letters are left, %d are reported as dropped, and the history says %d", len(left), dropped, backlog.Dropped)
	}
}

func TestOneAppsLimitLeavesOtherAppsAlone(t *testing.T) {
	s := newStore(t, t.TempDir(), 0)
	s.LimitApp("/a", 1_000_000)
	for range 20 {
		add(t, s, largeOf("/b"), passed)
		add(t, s, largeOf("/a"), passed)
	}
	for app, want := range map[string]int{"/a": 9, "/b": 20} {
		if list, err := s.List(Query{App: app}); len(list) != want {
			t.Errorf("%s has %d deliveries, want %d (%v)", app, len(list), want, err)
		}
	}
}

func TestAReplayWithANewIDClearsTheLetterAndItsCopies(t *testing.T) {
	s := newStore(t, t.TempDir(), 0)
	first := add(t, s, Delivery{WebhookID: "a"}, failed)
	second := add(t, s, Delivery{WebhookID: "a"}, failed)
	add(t, s, Delivery{WebhookID: "b", Origin: Replay, ReplayOf: first}, failed)
	wantList(t, s, Query{Dead: true}, second, first)
	add(t, s, Delivery{WebhookID: "c", Origin: Replay, ReplayOf: first}, passed)
	wantList(t, s, Query{Dead: true})
}

type sqliteError int

func (e sqliteError) Error() string { return "disk I/O error" }
func (e sqliteError) Code() int     { return int(e) }

func TestOnlyAFailedWriteIsCalledAFullDisk(t *testing.T) {
	for code, want := range map[sqliteError]string{
		sqlite3.SQLITE_FULL: "full", sqlite3.SQLITE_IOERR_SHMLOCK: "network drives", sqlite3.SQLITE_IOERR_READ: "cannot be used (disk I/O error)",
	} {
		if err := newStore(t, t.TempDir(), 0).explain(code); !strings.Contains(err.Error(), want) {
			t.Errorf("code %d: %v", code, err)
		}
	}
}
