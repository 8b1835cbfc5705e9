//go:build e2e

package e2e

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"
)

const secret = "e2e-client-secret"

// binary is the built program, and servers the folder of the test servers and their node_modules.
var binary, servers string

func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "hookdrill-e2e-")
	if err != nil {
		panic(err)
	}
	binary = filepath.Join(folder, "hookdrill")
	servers, _ = filepath.Abs("servers")
	code := 1
	if out, err := exec.Command("go", "build", "-o", binary, "../..").CombinedOutput(); err != nil {
		fmt.Printf("go build: %v\n%s", err, out)
	} else {
		code = m.Run()
	}
	os.RemoveAll(folder)
	os.Exit(code)
}

// A user runs the program from one folder, with one history.
type user struct {
	t   *testing.T
	dir string
	env []string
}

// newUser has the secret in the environment, and nothing else of this machine's settings.
func newUser(t *testing.T) *user {
	return &user{t: t, dir: t.TempDir(), env: []string{"PATH=" + os.Getenv("PATH"), "HOOKDRILL_HOME=" + t.TempDir(), "HOOKDRILL_SECRET=" + secret}}
}

func (u *user) command(args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	u.t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir, cmd.Env = u.dir, u.env
	return cmd
}

// run wants the exit code, and returns standard output.
func (u *user) run(code int, args ...string) string {
	u.t.Helper()
	var stderr bytes.Buffer
	cmd := u.command(args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		u.t.Fatal(err)
	}
	if got := cmd.ProcessState.ExitCode(); got != code {
		u.t.Fatalf("hookdrill %.200s: exit code %d, want %d\n%.4000s%s", strings.Join(args, " "), got, code, out, &stderr)
	}
	return string(out)
}

// lines is run with --json.
func (u *user) lines(code int, args ...string) []gjson.Result {
	u.t.Helper()
	var lines []gjson.Result
	for line := range strings.Lines(u.run(code, append(args, "--json")...)) {
		lines = append(lines, gjson.Parse(line))
	}
	return lines
}

// start runs a process until the test ends, and returns the first line that it prints.
func start(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	stdout, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatalf("%v; .ci/run installs what these tests need", err)
	}
	stop := func() { _ = cmd.Process.Kill() }
	t.Cleanup(func() { stop(); _ = cmd.Wait() })
	defer time.AfterFunc(time.Minute, stop).Stop()
	lines := bufio.NewScanner(stdout)
	if !lines.Scan() {
		_ = cmd.Wait()
		t.Fatalf("%s printed nothing; .ci/run installs what these tests need\n%s", cmd, &stderr)
	}
	first := lines.Text()
	go func() {
		for lines.Scan() {
			continue // a full pipe would stall the process
		}
	}()
	return first
}

// startNode runs a script of the servers folder, which prints its port.
func startNode(t *testing.T, script string, env ...string) string {
	t.Helper()
	cmd := exec.Command("node", filepath.Join(servers, script))
	cmd.Env = append(append(os.Environ(), "SHOPIFY_API_SECRET="+secret), env...)
	return start(t, cmd)
}
