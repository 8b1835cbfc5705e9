package effects

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// maxFileSize bounds a SQLite file, as each look copies it.
const maxFileSize = 512 << 20

// A sqliteReader never lets SQLite open the app's file. In the default journal
// mode a reader's lock makes a writer without a busy timeout fail at once, and in
// WAL mode a reader leaves files behind. So each look reads a private copy, made
// while the files stood still, and deletes it.
type sqliteReader struct {
	path string
	// copyDir and db are the copy, during a look.
	copyDir string
	db      *sql.DB
}

func (r *sqliteReader) version(context.Context) (string, error) {
	path, err := realPath(r.path)
	if err != nil {
		return "", err
	}
	return fileVersion(path), nil
}

// realPath follows links, since SQLite keeps its journal beside the real file.
func realPath(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", orNameIt("the file does not exist", "run the app's migrations, or name the right file with --db")
	}
	if err != nil {
		return "", err
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return "", err
	case !info.Mode().IsRegular():
		return "", orNameIt("it is not a file", "name the SQLite file with --db")
	case info.Size() > maxFileSize:
		return "", fmt.Errorf("the file is larger than %d MiB", maxFileSize>>20)
	}
	return path, nil
}

// fileVersion sums up a database's files. Their times are too coarse to rely on,
// but every commit changes a counter in the header of the main file, or in WAL
// mode in that of the -shm file.
func fileVersion(path string) string {
	const fileHeader, shmHeader = 100, 48
	var version strings.Builder
	for _, suffix := range []string{"", "-journal", "-wal"} {
		if info, err := os.Stat(path + suffix); err == nil {
			fmt.Fprintln(&version, suffix, info.Size(), info.ModTime().UnixNano())
		}
	}
	version.WriteString(fileStart(path, fileHeader))
	version.WriteString(fileStart(path+"-shm", shmHeader))
	return version.String()
}

// fileStart returns the first bytes of a file, or "" if it cannot be read.
func fileStart(path string, length int64) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, length))
	return string(start)
}

// openCopy copies the database with its journal, so that SQLite undoes, in the
// copy, a transaction that was under way.
func (r *sqliteReader) openCopy(ctx context.Context) error {
	path, err := realPath(r.path)
	if err != nil {
		return err
	}
	r.copyDir, err = os.MkdirTemp("", "hookdrill-look-")
	if err != nil {
		return fmt.Errorf("it is read from a temporary copy, which cannot be made: %w", err)
	}
	copyPath := filepath.Join(r.copyDir, "copy.db")
	if err := copyAtRest(ctx, path, copyPath); err != nil {
		return err
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(copyPath), "/"), RawQuery: "_synchronous=off"}
	r.db, err = sql.Open("sqlite", address.String())
	return err
}

func copyAtRest(ctx context.Context, path, copyPath string) error {
	deadline := time.Now().Add(connectTimeout)
	for ctx.Err() == nil {
		before := fileVersion(path)
		for _, suffix := range []string{"", "-journal", "-wal"} {
			if err := copyIfExists(path+suffix, copyPath+suffix); err != nil {
				return err
			}
		}
		if fileVersion(path) == before {
			return nil
		}
		if time.Now().After(deadline) {
			return errors.New("it is written to without a pause")
		}
		time.Sleep(time.Millisecond)
	}
	return ctx.Err()
}

func copyIfExists(from, to string) error {
	source, err := os.Open(from)
	if errors.Is(err, fs.ErrNotExist) {
		return os.RemoveAll(to) // an earlier try may have copied one
	}
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

func (r *sqliteReader) tables(ctx context.Context) ([]*table, error) {
	if err := r.openCopy(ctx); err != nil {
		return nil, err
	}
	// The type leaves out views, and virtual tables with the tables behind them.
	rows, err := r.db.QueryContext(ctx, `SELECT t.name, c.name, c.pk > 0
		FROM (SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT GLOB 'sqlite_*') t,
			pragma_table_info(t.name) c
		ORDER BY t.name, c.cid`)
	if failure, ok := errors.AsType[*sqlite.Error](err); ok && failure.Code() == sqlite3.SQLITE_NOTADB {
		return nil, orNameIt("the file is not a database, or it is encrypted", "name the SQLite file with --db")
	}
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var tables []*table
	for rows.Next() {
		var name string
		var c column
		if err := rows.Scan(&name, &c.name, &c.key); err != nil {
			return nil, err
		}
		tables = addColumn(tables, table{name: name, identifier: quoteName(name, `"`)}, c)
	}
	return tables, rows.Err()
}

// tablePages lists a table's leaf pages in the order of its rows, each followed by its overflow pages.
// It lists none for a table WITHOUT ROWID, which has rows on its other pages too.
const tablePages = `SELECT pagetype, ncell, (SELECT data FROM sqlite_dbpage WHERE pgno = pageno) FROM dbstat
	WHERE name = ?1 AND pagetype <> 'internal' AND NOT (SELECT wr FROM pragma_table_list(?1))`

// blocks has one for each leaf page.
func (r *sqliteReader) blocks(ctx context.Context, t *table) []block {
	var blocks []block
	err := queryRows(ctx, r.db, tablePages, 3, func(page []cell) error {
		hash := maphash.Bytes(hashSeed, page[2].data)
		if string(page[0].data) == "overflow" && len(blocks) > 0 {
			leaf := &blocks[len(blocks)-1]
			leaf.hash = maphash.Comparable(hashSeed, [2]uint64{leaf.hash, hash})
			return nil
		}
		rows, err := strconv.Atoi(string(page[1].data))
		blocks = append(blocks, block{hash: hash, rows: rows})
		return err
	}, t.name)
	if err != nil {
		return nil
	}
	return blocks
}

func (r *sqliteReader) rows(ctx context.Context, t *table, part span, each func([]cell) error) error {
	// Without an index the rows come in the order of the pages.
	// The plus sign keeps the driver from parsing the values of a DATETIME column.
	query := selectRows(t, t.identifier+" NOT INDEXED", part, func(name string) string { return "+" + quoteName(name, `"`) })
	err := queryRows(ctx, r.db, query, len(t.columns), each)
	if err != nil && ctx.Err() == nil && !errors.Is(err, errTooLarge) {
		return tableError{err}
	}
	return err
}

func (r *sqliteReader) endLook() {
	if r.db != nil {
		r.db.Close()
		r.db = nil
	}
	os.RemoveAll(r.copyDir)
	r.copyDir = ""
}

func (r *sqliteReader) close() {}
