//go:build unix

package cli_test

import (
	"bufio"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"syscall"
	"testing"
)

// A script cannot read a running command's output, so this is no script.
func TestListenForwardsUntilInterrupted(t *testing.T) { forwardUntil(t, os.Interrupt) }

func TestListenForwardsUntilItsTerminalCloses(t *testing.T) { forwardUntil(t, syscall.SIGHUP) }

func forwardUntil(t *testing.T, end os.Signal) {
	handler := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) }))
	defer handler.Close()
	folder := t.TempDir()
	hookdrill := func(args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), "hookdrill", args...)
		cmd.Dir, cmd.Env = folder, []string{"HOOKDRILL_HOME=" + folder, "HOOKDRILL_SECRET=test-secret", "GORACE=atexit_sleep_ms=0"}
		return cmd
	}
	run := func(args ...string) []byte {
		t.Helper()
		out, err := hookdrill(args...).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
		return out
	}
	listener := hookdrill("listen", "--port", "0", "--forward", handler.URL, "--speed", "1")
	out, err := listener.StdoutPipe()
	if err == nil {
		err = listener.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	lines := bufio.NewScanner(out)
	next := func(pattern string) string {
		t.Helper()
		if !lines.Scan() || !regexp.MustCompile(pattern).MatchString(lines.Text()) {
			t.Fatalf("listen printed %q, want %s", lines.Text(), pattern)
		}
		return lines.Text()
	}
	address := next(`^http://127\.0\.0\.1:\d+$`)

	run("send", "orders/create", "--to", address+"/in")
	next(`^  2  orders/create +← 200  example-shop\.myshopify\.com$`) // no duplicate of the sender's own record
	next(`^  2  orders/create +✗ 502 .*/in  next in`)
	run("send", "orders/paid", "--to", address, "--signature", "wrong", "--expect", "401")
	next(`^  4  orders/paid +← 401`)
	run("replay", "1")
	next(`^  6  orders/create +← 200 .* duplicate of 2$`)
	next(`^  6  orders/create +✗ 502`)

	_ = listener.Process.Signal(end)
	_ = listener.Wait()
	if listener.ProcessState.ExitCode() != 130 {
		t.Errorf("listen ended with %v", listener.ProcessState)
	}
	if dead := run("history", "--dead"); !regexp.MustCompile(`^6 .*dead letter\n2 .*dead letter\n$`).Match(dead) {
		t.Errorf("the dead letters are:\n%s", dead)
	}
}
