package history

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"syscall"

	sqlite3 "modernc.org/sqlite/lib"
)

// ErrNotFound is wrapped by the error for an id that the history lacks.
var ErrNotFound = errors.New("not in the history")

var (
	errNewer   = errors.New("newer schema")
	errForeign = errors.New("another program's database")
	errClosed  = errors.New("already closed")
)

// A codedError is an error of SQLite's.
type codedError interface {
	error
	Code() int
}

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
	case isLockFailure(err):
		problem = "is on a file system that fails to lock or share it, as network drives do; set HOOKDRILL_HOME to a folder on a local disk"
	case isDiskFull(err):
		problem = "is on a disk that is full or failing; free some space, or " + elsewhere
	case c == sqlite3.SQLITE_BUSY:
		problem = "is locked by another program; close that program, or " + elsewhere
	default:
		return fmt.Errorf("the history %s cannot be used (%w); %s", s.path, err, elsewhere)
	}
	return fmt.Errorf("the history %s %s", s.path, problem)
}

// isDiskFull reports whether a file could not be written or grown.
func isDiskFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || slices.Contains([]int{
		sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_FSYNC, sqlite3.SQLITE_IOERR_TRUNCATE, sqlite3.SQLITE_IOERR_SHMSIZE,
	}, extendedCode(err))
}

func isLockFailure(err error) bool {
	return slices.Contains([]int{
		sqlite3.SQLITE_PROTOCOL, sqlite3.SQLITE_IOERR_LOCK, sqlite3.SQLITE_IOERR_RDLOCK, sqlite3.SQLITE_IOERR_UNLOCK,
		sqlite3.SQLITE_IOERR_CHECKRESERVEDLOCK, sqlite3.SQLITE_IOERR_SHMOPEN, sqlite3.SQLITE_IOERR_SHMLOCK, sqlite3.SQLITE_IOERR_SHMMAP,
	}, extendedCode(err))
}

// code returns SQLite's primary result code for err, or 0.
func code(err error) int { return extendedCode(err) & 0xff }

func extendedCode(err error) int {
	if e, ok := errors.AsType[codedError](err); ok {
		return e.Code()
	}
	return 0
}
