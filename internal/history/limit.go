package history

import "database/sql"

// DefaultLimit is the size in bytes past which the oldest deliveries are
// dropped. It has room for 100,000 orders.
const DefaultLimit = 2_000_000_000

// writeWithinLimit is write, followed by as much pruning as the limit needs.
// Pruning goes in short transactions, so other processes get their turn.
func (s *Store) writeWithinLimit(work func(*sql.Tx) error) error {
	var more bool
	prune := func(tx *sql.Tx) (err error) {
		more, err = dropOldest(tx, s.limit)
		return err
	}
	err := s.write(func(tx *sql.Tx) error {
		if err := work(tx); err != nil {
			return err
		}
		return prune(tx)
	})
	for err == nil && more {
		err = s.write(prune)
	}
	return err
}

// dropOldest deletes deliveries until the file fits, sparing the newest, and
// reports whether it stopped early.
func dropOldest(tx *sql.Tx, limit int64) (more bool, err error) {
	const batch = 200
	for range batch {
		var pages, pageSize int64
		if err := tx.QueryRow("PRAGMA page_count").Scan(&pages); err != nil {
			return false, err
		}
		if err := tx.QueryRow("PRAGMA page_size").Scan(&pageSize); err != nil || pages*pageSize <= limit {
			return false, err
		}
		var oldest, newest int64
		err := tx.QueryRow("SELECT ifnull((SELECT min(id) FROM deliveries), last_id), last_id FROM counters").Scan(&oldest, &newest)
		if err != nil || oldest == newest {
			return false, err
		}
		_, err = tx.Exec(`DELETE FROM deliveries WHERE id = ?1; DELETE FROM requests WHERE id = ?1;
			DELETE FROM attempts WHERE delivery = ?1; PRAGMA incremental_vacuum`, oldest)
		if err != nil {
			return false, err
		}
	}
	return true, nil
}

// Clear deletes every delivery, gives the space back, and says how many there were.
func (s *Store) Clear() (int, error) {
	db, err := s.connect(false)
	if db == nil {
		return 0, s.explain(err)
	}
	var count int
	err = s.write(func(tx *sql.Tx) error {
		if err := tx.QueryRow("SELECT count(*) FROM deliveries").Scan(&count); err != nil {
			return err
		}
		_, err := tx.Exec(`DELETE FROM deliveries; DELETE FROM requests; DELETE FROM attempts;
			UPDATE counters SET revision = revision + 1, cleared = revision + 1`)
		return err
	})
	if err != nil {
		return 0, err
	}
	// Writing the file afresh leaves no trace of a payload in it or in its log.
	_, err = db.Exec("VACUUM; PRAGMA wal_checkpoint(truncate)")
	return count, s.explain(err)
}
