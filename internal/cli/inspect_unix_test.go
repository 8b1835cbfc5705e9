//go:build unix

package cli_test

import (
	"bufio"
	"bytes"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

func TestInspectServesItsURLUntilInterrupted(t *testing.T) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "hookdrill", "inspect", "--port", "0")
	cmd.Dir, cmd.Env, cmd.Stderr = t.TempDir(), []string{"HOOKDRILL_HOME=" + t.TempDir()}, &stderr
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(stdout).ReadString('\n')
	if !regexp.MustCompile(`^http://127\.0\.0\.1:\d+/\?token=\w{26}\n$`).MatchString(line) {
		t.Fatalf("the first line is %q, want a loopback URL with a token", line)
	}
	page, err := http.Get(strings.TrimSpace(line))
	if err != nil {
		t.Fatal(err)
	}
	page.Body.Close()
	if page.StatusCode != http.StatusOK {
		t.Errorf("the page responds %s", page.Status)
	}

	taken := exec.Command("hookdrill", "inspect", "--port", page.Request.URL.Port())
	taken.Dir, taken.Env = cmd.Dir, cmd.Env
	if out, _ := taken.CombinedOutput(); taken.ProcessState.ExitCode() != 2 || !bytes.Contains(out, []byte("choose another with --port")) {
		t.Errorf("on a port that is taken: %v, %s", taken.ProcessState, out)
	}

	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	err = cmd.Wait()
	if cmd.ProcessState.ExitCode() != 130 || !strings.Contains(stderr.String(), "cannot replay or verify yet") {
		t.Errorf("ended with %v and said %q; want exit code 130 and a warning that there is no secret", err, &stderr)
	}
}
