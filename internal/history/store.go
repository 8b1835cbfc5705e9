package history

import (
	"database/sql"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/adrg/xdg"
	sqlite3 "modernc.org/sqlite/lib"
)

// Dir returns the folder that holds the user's history.
func Dir() string {
	if home := os.Getenv("HOOKDRILL_HOME"); home != "" {
		return home
	}
	return filepath.Join(xdg.StateHome, "hookdrill")
}

// A Store is the history in one folder. It is safe for concurrent use.
type Store struct {
	path  string
	limit int64

	mu     sync.Mutex // guards db and closed
	db     *sql.DB
	closed bool

	// writing queues this process's writers; SQLite would make them poll.
	writing sync.Mutex
}

// Open returns the history in dir, which is kept under limit bytes (0 is
// [DefaultLimit]). It touches no file: the first write makes one, and until
// then the history reads as empty.
func Open(dir string, limit int64) *Store {
	if limit <= 0 {
		limit = DefaultLimit
	}
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	return &Store{path: filepath.Join(dir, "history.db"), limit: limit}
}

// Path returns the name of the store's file.
func (s *Store) Path() string { return s.path }

// Warm starts opening the file, if there is one, in the background: that is half
// of what the history costs a cold send. A failure is reported by the write that follows.
func (s *Store) Warm() {
	go func() { _, _ = s.connect(false) }()
}

// Close releases the file. The store cannot be used afterwards.
func (s *Store) Close() error {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	if s.db == nil {
		return nil
	}
	return s.explain(s.db.Close())
}

// connect returns the database, or nil if there is none and create is false.
func (s *Store) connect(create bool) (*sql.DB, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, errClosed
	}
	if s.db != nil {
		return s.db, nil
	}
	info, err := os.Stat(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		if !create {
			return nil, nil
		}
		info, err = createPrivate(s.path)
	}
	if err != nil {
		return nil, err
	}
	db, err := sql.Open("sqlite", address(s.path, info))
	if err != nil {
		return nil, err
	}
	if err := whileBusy(func() error { return migrate(db, migrations) }); err != nil {
		db.Close()
		return nil, err
	}
	s.db = db
	return db, nil
}

// createPrivate makes an empty file that only its owner can read. SQLite gives
// the same mode to the -wal and -shm files beside it.
func createPrivate(path string) (fs.FileInfo, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return os.Stat(path)
}

// lockWait is how long to wait for other processes to finish writing.
const lockWait = 10 * time.Second

func address(path string, info fs.FileInfo) string {
	// Without syncing, a write has reached the operating system when it returns
	// and so outlives the process. Syncing would guard against a power cut too,
	// at four waits for the disk in every send.
	query := "mode=rw&_txlock=immediate&_busy_timeout=1000&_synchronous=off"
	if info.Mode()&0o200 == 0 {
		// Else SQLite leaves read-only -wal and -shm files behind, which still
		// refuse writes once the user has fixed the mode.
		query = "mode=ro&immutable=1"
	}
	path = "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")
	return (&url.URL{Scheme: "file", Path: path, RawQuery: query}).String()
}

// whileBusy repeats work that met another process's lock. SQLite's own timeout
// does not cover every lock: the switch to WAL fails at once.
func whileBusy(work func() error) error {
	deadline := time.Now().Add(lockWait)
	for {
		err := work()
		if code(err) != sqlite3.SQLITE_BUSY || time.Now().After(deadline) {
			return err
		}
		time.Sleep(2 * time.Millisecond)
	}
}

// write runs work in one transaction, making the file if need be.
func (s *Store) write(work func(*sql.Tx) error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	db, err := s.connect(true)
	if err == nil {
		err = whileBusy(func() error { return transact(db, nil, work) })
	}
	return s.explain(err)
}

// read runs work on one snapshot, or not at all if there is no file yet.
func (s *Store) read(work func(*sql.Tx) error) error {
	db, err := s.connect(false)
	if db != nil {
		err = whileBusy(func() error { return transact(db, &sql.TxOptions{ReadOnly: true}, work) })
	}
	return s.explain(err)
}
