//go:build unix

package history

import (
	"bufio"
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func TestMain(m *testing.M) {
	if count := os.Getenv("WRITER_COUNT"); count != "" {
		n, _ := strconv.Atoi(count)
		if err := runWriter(n, os.Getenv("WRITER_HANDICAP")); err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		return
	}
	m.Run()
}

// runWriter is the child process: it prints each id once it has been stored.
func runWriter(count int, handicap string) (err error) {
	const nobody = 65534
	switch {
	case handicap == "small disk":
		err = syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 300_000, Max: 300_000})
	case handicap == "full disk":
		err = syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1000, Max: 1000})
	case handicap == "no privileges" && os.Getuid() == 0:
		err = syscall.Setuid(nobody)
	}
	s := Open(Dir(), 0)
	defer s.Close()
	s.Warm()
	if os.Getenv("WRITER_CLEARS") != "" {
		_, err = s.Clear()
		return err
	}
	for ; err == nil && count > 0; count-- {
		d := withBody(strings.Repeat("x", 8000))
		if err = s.Add(&d); err == nil {
			err = s.AddAttempt(d.ID, passed)
		}
		if err == nil {
			fmt.Println(d.ID)
		}
	}
	return err
}

func writer(dir string, count int, handicap string) *exec.Cmd {
	cmd := exec.Command(os.Args[0])
	cmd.Env = append(os.Environ(), "HOOKDRILL_HOME="+dir, "WRITER_COUNT="+strconv.Itoa(count), "WRITER_HANDICAP="+handicap)
	return cmd
}

func wantStored(t *testing.T, dir string, reported []string) {
	t.Helper()
	s := newStore(t, dir, 0)
	for _, text := range reported {
		id, _ := strconv.ParseInt(text, 10, 64)
		if d, err := s.Get(id); err != nil || len(d.Body) != 8000 || !d.Last().OK {
			t.Fatalf("delivery %s was reported but is not whole: %v", text, err)
		}
	}
	var integrity string
	check(t, s.db.QueryRow("PRAGMA integrity_check").Scan(&integrity))
	if integrity != "ok" {
		t.Error(integrity)
	}
}

func TestTwentyProcessesMakeAndWriteOneFile(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	results := make(chan []byte)
	for range 20 {
		go func() {
			out, err := writer(dir, 5, "").CombinedOutput()
			if err != nil {
				t.Errorf("%v: %s", err, out)
			}
			results <- out
		}()
	}
	var reported []string
	for range 20 {
		reported = append(reported, strings.Fields(string(<-results))...)
	}
	wantStored(t, dir, reported)
	if list, _ := newStore(t, dir, 0).List(Query{}); len(list) != 100 {
		t.Errorf("%d deliveries are stored, want 100", len(list))
	}
}

func TestKilledWriterLosesNothingItReported(t *testing.T) {
	dir := t.TempDir()
	cmd := writer(dir, 5000, "")
	out, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	var reported []string
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if reported = append(reported, lines.Text()); len(reported) == 100 {
			check(t, cmd.Process.Kill())
		}
	}
	if cmd.Wait() == nil || len(reported) < 100 {
		t.Fatalf("the writer ended by itself after %d deliveries", len(reported))
	}
	for _, suffix := range []string{"", "-wal", "-shm"} {
		info, err := os.Stat(filepath.Join(dir, "history.db"+suffix))
		check(t, err)
		if info.Mode() != 0o600 {
			t.Errorf("history.db%s has mode %v", suffix, info.Mode())
		}
	}
	wantStored(t, dir, reported)
}

func TestFullDiskKeepsWhatWasStored(t *testing.T) {
	dir := t.TempDir()
	var message bytes.Buffer
	cmd := writer(dir, 100, "small disk")
	cmd.Stderr = &message
	out, err := cmd.Output()
	if err == nil || len(out) == 0 || !strings.Contains(message.String(), "full or failing; free some space") {
		t.Fatalf("stored %q, then said %q", out, &message)
	}
	wantStored(t, dir, strings.Fields(string(out)))
}

func TestClearWorksOnAFullDisk(t *testing.T) {
	dir := t.TempDir()
	check(t, writer(dir, 3, "").Run())
	cmd := writer(dir, 1, "full disk")
	cmd.Env = append(cmd.Env, "WRITER_CLEARS=1")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	wantList(t, newStore(t, dir, 0), Query{})
}

func TestAStoreNoticesThatItsFileIsGone(t *testing.T) {
	dir := t.TempDir()
	s := newStore(t, dir, 0)
	add(t, s, Delivery{})
	check(t, os.RemoveAll(dir))
	id := add(t, s, Delivery{})
	wantList(t, newStore(t, dir, 0), Query{}, id)
}

func TestAReadOnlyHistoryOfVersion1IsReadAndLeftAlone(t *testing.T) {
	before, err := os.ReadFile("testdata/version1.db")
	check(t, err)
	s := newStore(t, t.TempDir(), 0)
	check(t, os.WriteFile(s.Path(), before, 0o400))
	wantList(t, s, Query{}, 3, 2, 1)
	if err := s.Add(&Delivery{}); err == nil || !strings.Contains(err.Error(), "is read-only") {
		t.Errorf("Add: %v", err)
	}
	if after, _ := os.ReadFile(s.Path()); !bytes.Equal(before, after) {
		t.Error("the file was changed")
	}
}

func TestReadOnlyFolder(t *testing.T) {
	dir := t.TempDir()
	check(t, os.Chmod(dir, 0o500))
	if out, _ := writer(dir, 1, "no privileges").CombinedOutput(); !bytes.Contains(out, []byte("is read-only; make")) {
		t.Errorf("said %q", out)
	}
}

func execute(path, statements string) error {
	db, err := sql.Open("sqlite", path)
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.Exec(statements)
	return err
}

func TestUnusableFileIsLeftAlone(t *testing.T) {
	for _, c := range []struct {
		message string
		spoil   func(path string) error
	}{
		{"is read-only", func(path string) error { return os.Chmod(path, 0o400) }},
		{"is damaged", func(path string) error { return os.WriteFile(path, bytes.Repeat([]byte("text"), 999), 0o600) }},
		{"is damaged", func(path string) error { return os.Truncate(path, 9000) }},
		{"newer hookdrill", func(path string) error { return execute(path, "PRAGMA user_version = 99") }},
		{"another program's", func(path string) error { return execute(path, "PRAGMA user_version = 0") }},
	} {
		dir := t.TempDir()
		check(t, writer(dir, 1, "").Run())
		s := newStore(t, dir, 0)
		check(t, c.spoil(s.Path()))
		before, _ := os.ReadFile(s.Path())
		if err := s.Add(&Delivery{}); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("Add: %v, want %q", err, c.message)
		}
		if _, err := s.Clear(); err == nil {
			t.Errorf("%s: Clear went through", c.message)
		}
		if _, err := s.Get(1); (err == nil) != (c.message == "is read-only") {
			t.Errorf("%s: Get: %v", c.message, err)
		}
		check(t, s.Close())
		after, _ := os.ReadFile(s.Path())
		if files, _ := os.ReadDir(dir); len(files) != 1 || !bytes.Equal(before, after) {
			t.Errorf("%s: the file was changed, or is not alone in %v", c.message, files)
		}
	}
}

func TestMigrationIsAllOrNothing(t *testing.T) {
	s := newStore(t, t.TempDir(), 0)
	id := add(t, s, Delivery{Topic: "kept"})
	const step = "ALTER TABLE deliveries ADD COLUMN extra TEXT DEFAULT 'new';"
	if err := migrate(s.db, append(migrations, step+"not SQL")); err == nil {
		t.Fatal("a broken step passed")
	}
	for range 2 {
		check(t, migrate(s.db, append(migrations, step)))
	}
	var got string
	check(t, s.db.QueryRow("SELECT topic || extra FROM deliveries WHERE id = ?", id).Scan(&got))
	if got != "keptnew" {
		t.Errorf("got %q", got)
	}
}
