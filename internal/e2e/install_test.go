//go:build e2e

package e2e

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func tool(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return strings.TrimSpace(string(out))
}

// doesTheMainJob runs an installed program, outside the checkout, against Shopify's library.
func doesTheMainJob(t *testing.T, program string) {
	t.Helper()
	port := startNode(t, "shopify-api.mjs")
	for key, want := range map[string]int{secret: 0, "another-secret": 1} {
		cmd := newUser(t).command("send", "orders/create", "--to", port, "--secret", key)
		cmd.Path = program
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != want || !strings.Contains(string(out), "orders/create") {
			t.Errorf("%v, want exit code %d\n%s", cmd.ProcessState, want, out)
		}
	}
}

// Packing cross-compiles all six binaries.
func TestInstallFromNpm(t *testing.T) {
	packed, project := t.TempDir(), t.TempDir()
	tool(t, ".", nil, "node", "../tools/npm/pack.mjs", "1.2.3", packed)
	if tarballs, _ := filepath.Glob(packed + "/*.tgz"); len(tarballs) != 7 {
		t.Fatalf("want six platforms and the launcher, got %v", tarballs)
	}
	platform := runtime.GOOS + "-" + strings.Replace(runtime.GOARCH, "amd64", "x64", 1)
	tool(t, project, nil, "npm", "install", "--offline", "--ignore-scripts", "--prefix", project,
		packed+"/hookdrill-1.2.3.tgz", packed+"/hookdrill-"+platform+"-1.2.3.tgz")

	program := project + "/node_modules/.bin/hookdrill"
	if got := tool(t, project, nil, program, "--version"); got != "hookdrill version 1.2.3" {
		t.Errorf("got %q", got)
	}
	doesTheMainJob(t, program)
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		endsWithItsLauncher(t, program, signal)
	}
}

// endsWithItsLauncher sends a signal to the launcher alone, and wants the binary to end too.
func endsWithItsLauncher(t *testing.T, launcher string, signal os.Signal) {
	t.Helper()
	cmd := newUser(t).command("listen", "--port", "0")
	cmd.Path = launcher
	address := strings.TrimPrefix(start(t, cmd), "http://")
	if err := cmd.Process.Signal(signal); err != nil {
		t.Fatal(err)
	}
	state, err := cmd.Process.Wait()
	if err != nil || !state.Exited() {
		t.Fatalf("after %s the launcher ended with %v, %v", signal, state, err)
	}
	if conn, err := net.Dial("tcp", address); err == nil {
		conn.Close()
		t.Errorf("after %s the binary still listens on %s", signal, address)
	}
}

// This installs the commit that is checked out. Git is pointed at this
// repository, and Go at the modules that it has already.
func TestInstallWithGo(t *testing.T) {
	const module = "github.com/hookdrill/hookdrill"
	bin, remote := t.TempDir(), t.TempDir()
	tool(t, remote, nil, "git", "init", "--bare", "--initial-branch=main")
	tool(t, ".", nil, "git", "push", remote, "HEAD:refs/heads/main")
	cache := tool(t, ".", nil, "go", "env", "GOMODCACHE")
	modules := t.TempDir()
	tool(t, bin, []string{
		"GOBIN=" + bin, "GOPRIVATE=" + module, "GONOPROXY=" + module, "GOSUMDB=off", "GOPROXY=file://" + cache + "/cache/download",
		"GOMODCACHE=" + modules, "GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0",
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://" + remote + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}, "go", "install", module+"@main")
	doesTheMainJob(t, bin+"/hookdrill")
}
