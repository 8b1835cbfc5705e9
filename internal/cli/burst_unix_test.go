//go:build unix

package cli_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tidwall/gjson"
)

// burstAgainst runs a shell line in which $BURST is a burst at this handler.
func burstAgainst(t *testing.T, line string, h func(*exec.Cmd, *http.Request)) (report gjson.Result, messages string, code int) {
	cmd := exec.CommandContext(t.Context(), "sh", "-c", line)
	started := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-started
		h(cmd, r)
	}))
	defer server.Close()
	var out, errs strings.Builder
	cmd.Dir, cmd.Stdout, cmd.Stderr = t.TempDir(), &out, &errs
	cmd.Env = []string{
		"PATH=" + os.Getenv("PATH"), "HOOKDRILL_HOME=" + cmd.Dir, "HOOKDRILL_SECRET=test-secret", "GORACE=atexit_sleep_ms=0",
		"BURST=hookdrill burst orders/create --json --timeout 30s --connect-timeout 30s --to " + server.URL,
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	close(started)
	_ = cmd.Wait()
	return gjson.Parse(out.String()), errs.String(), cmd.ProcessState.ExitCode()
}

func TestCtrlCStillReportsABurst(t *testing.T) {
	var requests atomic.Int64
	report, messages, code := burstAgainst(t, "exec $BURST --concurrency 1", func(cmd *exec.Cmd, r *http.Request) {
		if requests.Add(1) == 8 {
			_ = cmd.Process.Signal(os.Interrupt)
			<-r.Context().Done()
		}
	})
	if code != 130 || report.Get("[sent,delivered,interrupted]").Raw != "[7,7,true]" || !strings.Contains(messages, "1 delivery still in flight") {
		t.Errorf("exit code %d, %s\n%s", code, report, messages)
	}
}

func TestRunningOutOfFilesIsNotTheHandlersFailure(t *testing.T) {
	report, messages, code := burstAgainst(t, "ulimit -n 40 && exec $BURST --concurrency 500 --duration 30s", func(*exec.Cmd, *http.Request) {
		time.Sleep(500 * time.Millisecond)
	})
	if code != 2 || report.Get("failed").Raw != "0" || report.Get("delivered").Int() == 0 || !strings.Contains(messages, "raise ulimit -n") {
		t.Errorf("exit code %d, %s\n%s", code, report, messages)
	}
}
