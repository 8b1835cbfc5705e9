package history

import "database/sql"

// A Cursor is a moment in the life of a history. It holds across processes.
type Cursor int64

// Changes are what any process did to the history after a [Cursor].
type Changes struct {
	// Deliveries are those added or changed, each once, in the order of their
	// latest change.
	Deliveries []Summary
	// Reset says that the history was cleared, or that too much has changed to
	// tell. Deliveries is then empty, and the reader lists afresh.
	Reset bool
	// Cursor is where to go on from.
	Cursor Cursor
}

const maxChanges = 1000

// Cursor returns the present moment. To miss nothing, take it before a List.
func (s *Store) Cursor() (Cursor, error) {
	var now Cursor
	err := s.read(func(tx *sql.Tx) error { return tx.QueryRow("SELECT revision FROM counters").Scan(&now) })
	return now, err
}

// Changes returns what has happened since a cursor. When nothing has, it reads
// one row, so it can be polled many times a second.
func (s *Store) Changes(since Cursor) (Changes, error) {
	c := Changes{Reset: since > 0} // which stands if the file is gone
	err := s.read(func(tx *sql.Tx) error {
		var cleared Cursor
		if err := tx.QueryRow("SELECT revision, cleared FROM counters").Scan(&c.Cursor, &cleared); err != nil {
			return err
		}
		c.Reset = since < cleared || since > c.Cursor || c.Cursor-since > maxChanges
		if c.Reset || since == c.Cursor {
			return nil
		}
		var err error
		c.Deliveries, err = summaries(tx, "revision > ? ORDER BY revision", since)
		return err
	})
	if err != nil {
		return Changes{Cursor: since}, err
	}
	return c, nil
}

func nextRevision(tx *sql.Tx) (revision int64, err error) {
	err = tx.QueryRow("UPDATE counters SET revision = revision + 1 RETURNING revision").Scan(&revision)
	return revision, err
}
