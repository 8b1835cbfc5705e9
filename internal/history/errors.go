package history

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// ErrNotFound is wrapped by the error for an id that the history lacks.
var ErrNotFound = errors.New("not in the history")

var (
	errNewer   = errors.New("newer schema")
	errForeign = errors.New("another program's database")
	errClosed  = errors.New("already closed")
)

// explain words a failure as its cause and the next step.
func (s *Store) explain(err error) error {
	if err == nil {
		return nil
	}
	const elsewhere = "set HOOKDRILL_HOME to another folder"
	var problem string
	switch c := code(err); {
	case errors.Is(err, errNewer):
		problem = "was written by a newer hookdrill; upgrade, or " + elsewhere
	case errors.Is(err, errForeign):
		problem = "is another program's database; move it away, or " + elsewhere
	case c == sqlite3.SQLITE_CORRUPT, c == sqlite3.SQLITE_NOTADB:
		problem = "is damaged; move it away to start a new one"
	case c == sqlite3.SQLITE_READONLY, errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		problem = "is read-only; make it and its folder writable, or " + elsewhere
	case c == sqlite3.SQLITE_CANTOPEN:
		problem = "cannot be opened; check that it is a file and that you may write it and its folder, or " + elsewhere
	case c == sqlite3.SQLITE_FULL, c == sqlite3.SQLITE_IOERR, errors.Is(err, syscall.ENOSPC):
		problem = "is on a disk that is full or failing; free some space, or " + elsewhere
	case c == sqlite3.SQLITE_BUSY:
		problem = "is locked by another program; close that program, or " + elsewhere
	default:
		return fmt.Errorf("the history %s cannot be used (%w); %s", s.path, err, elsewhere)
	}
	return fmt.Errorf("the history %s %s", s.path, problem)
}

// code returns SQLite's primary result code for err, or 0.
func code(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return 0
}
