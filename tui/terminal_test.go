//go:build unix

package tui_test

import (
	"io"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/hookdrill/hookdrill/internal/cli"
	"github.com/hookdrill/hookdrill/internal/termquiet"
)

// With RUN_HOOKDRILL set, the test binary is the program.
func TestMain(m *testing.M) {
	termquiet.Restore()
	if os.Getenv("RUN_HOOKDRILL") != "" {
		os.Exit(cli.Main())
	}
	os.Exit(m.Run())
}

type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *transcript) await(t *testing.T, want string) string {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		s.mu.Lock()
		text := s.text.String()
		s.mu.Unlock()
		if strings.Contains(text, want) {
			return text
		}
		if time.Now().After(deadline) {
			t.Fatalf("%q never came:\n%q", want, text)
		}
	}
}

// The terminal here answers no query, and the UI is left with an attempt in flight.
func TestOnARealTerminal(t *testing.T) {
	for name, code := range map[string]int{"q": 0, "SIGTERM": 130} {
		t.Run(name, func(t *testing.T) {
			outer, inner, err := pty.Open()
			if err != nil {
				t.Fatal(err)
			}
			defer outer.Close()
			defer inner.Close()
			_ = pty.Setsize(outer, &pty.Winsize{Cols: 80, Rows: 24})
			before, _ := term.GetState(int(outer.Fd()))

			cmd := exec.CommandContext(t.Context(), os.Args[0], "demo")
			cmd.Env = []string{"RUN_HOOKDRILL=1", "TERM=xterm-256color", "TMPDIR=" + t.TempDir()}
			cmd.Stdin, cmd.Stdout, cmd.Stderr = inner, inner, inner
			cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			var screen transcript
			go func() { _, _ = io.Copy(&screen, outer) }()

			_, _ = outer.WriteString("\r") // typed ahead
			screen.await(t, "✓ 200")
			_ = pty.Setsize(outer, &pty.Winsize{Cols: 40, Rows: 10})
			screen.await(t, "40×10")
			_ = pty.Setsize(outer, &pty.Winsize{Cols: 200, Rows: 60})
			_, _ = outer.WriteString("/refunds\r")
			screen.await(t, "refunds/create\x1b[0m\x1b[38;5;244m →")
			if name == "q" {
				_, _ = outer.WriteString("q")
			} else {
				_ = cmd.Process.Signal(syscall.SIGTERM)
			}
			if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != code {
				t.Errorf("%v, want exit code %d", cmd.ProcessState, code)
			}

			all := screen.await(t, "\x1b[?1049l") // back from the alternate screen
			screen.await(t, "\x1b[?1002l")        // the mouse is free
			if strings.Contains(all, "\x1b]11;?") {
				t.Error("the terminal was asked for its background")
			}
			if after, _ := term.GetState(int(outer.Fd())); !reflect.DeepEqual(before, after) {
				t.Error("the terminal's modes were not restored")
			}
		})
	}
}
