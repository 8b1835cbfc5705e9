package history

import (
	"database/sql"
	"io"
	"os"
	"path/filepath"
)

// openMigratedCopy opens a history that has an older schema and may not be
// changed. It migrates a temporary copy, which the store removes when it disconnects.
func (s *Store) openMigratedCopy() (db *sql.DB, err error) {
	if s.copyFolder, err = os.MkdirTemp("", "hookdrill-history-"); err != nil {
		return nil, err
	}
	path := filepath.Join(s.copyFolder, "history.db")
	if err := copyFile(path, s.path); err != nil {
		return nil, err
	}
	if db, err = openMigrated(address(path, readWrite)); err != nil {
		return nil, err
	}
	if err := db.Close(); err != nil {
		return nil, err
	}
	return openMigrated(address(path, readOnly))
}

func copyFile(to, from string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	defer target.Close()
	_, err = io.Copy(target, source)
	return err
}
