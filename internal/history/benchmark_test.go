package history

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"github.com/google/uuid"
)

func order() Delivery {
	d := withBody(strings.Repeat("x", 8000))
	d.Topic, d.App, d.WebhookID = "orders/create", "/app", uuid.NewString()
	return d
}

func fill(b *testing.B, dir string, count int64) {
	s := Open(dir, 0)
	check(b, s.write(func(tx *sql.Tx) error {
		for id := int64(1); id <= count; id++ {
			d := order()
			d.Attempts = []Attempt{passed}
			check(b, insertDelivery(tx, id, id, &d))
		}
		_, err := tx.Exec("UPDATE counters SET last_id = ?1, revision = ?1", count)
		return err
	}))
	check(b, s.Close())
}

// BenchmarkCold opens the store, does one command's work and closes it again,
// with few deliveries stored and with many.
func BenchmarkCold(b *testing.B) {
	list := func(q Query) func(*Store) error {
		return func(s *Store) error { _, err := s.List(q); return err }
	}
	for _, count := range []int64{100, 100_000} {
		dir := b.TempDir()
		fill(b, dir, count)
		for _, c := range []struct {
			name string
			work func(*Store) error
		}{
			{"list", list(Query{Limit: 20})},
			{"dead", list(Query{Dead: true, Limit: 20})},
			{"first screen", list(Query{App: "/app", Limit: 100})},
			{"poll", func(s *Store) error { _, err := s.Changes(Cursor(count - 1)); return err }},
			{"send", func(s *Store) error { return s.AddAttempt(add(b, s, order()), passed) }},
		} {
			b.Run(fmt.Sprintf("%s/%d", c.name, count), func(b *testing.B) {
				for b.Loop() {
					s := Open(dir, 0)
					check(b, c.work(s))
					check(b, s.Close())
				}
			})
		}
		s := newStore(b, dir, 0)
		if _, err := s.Get(1); err != nil {
			b.Errorf("the default limit has no room for %d deliveries: %v", count, err)
		}
	}
}
