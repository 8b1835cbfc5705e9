//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

const (
	secret = "bench-secret"
	topic  = "orders/create"
)

// appFiles make the folder a Shopify app, so that every command reads a config as it does in use.
var appFiles = map[string]string{
	".env": "SHOPIFY_API_SECRET=" + secret + "\n",
	"shopify.app.toml": `client_id = "bench"
name = "bench"

[webhooks]
api_version = "2026-10"

[[webhooks.subscriptions]]
topics = ["orders/create"]
uri = "/webhooks"
`,
}

// A lab is a scratch folder, the binary to measure and a server to aim it at.
type lab struct {
	ctx            context.Context
	folder, binary string
	handler        *handler
	server         *httptest.Server
}

func newLab(ctx context.Context, binary string) (*lab, error) {
	folder, err := os.MkdirTemp("", "hookdrill-bench-")
	if err != nil {
		return nil, err
	}
	l := &lab{ctx: ctx, folder: folder, handler: new(handler)}
	l.server = httptest.NewServer(l.handler)
	if binary == "" {
		l.binary = l.path("hookdrill")
		build := exec.CommandContext(ctx, "go", "build", "-o", l.binary, "github.com/hookdrill/hookdrill")
		build.Env = append(os.Environ(), "CGO_ENABLED=0") // as in a release
		_, err = output(build)
	} else {
		l.binary, err = filepath.Abs(binary)
	}
	for name, text := range appFiles {
		err = errors.Join(err, os.WriteFile(l.path(name), []byte(text), 0o600))
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lab) close() {
	l.server.Close()
	os.RemoveAll(l.folder)
}

func (l *lab) path(name string) string { return filepath.Join(l.folder, name) }

// command runs in the app's folder, clear of the user's settings and proxies.
func (l *lab) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(l.ctx, program, args...)
	cmd.Dir, cmd.Env = l.folder, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + l.folder, "TERM=xterm-256color"}
	return cmd
}

// hookdrill keeps its history in the lab's folder named home.
func (l *lab) hookdrill(home string, args ...string) *exec.Cmd {
	cmd := l.command(l.binary, args...)
	cmd.Env = append(cmd.Env, "HOOKDRILL_HOME="+l.path(home))
	return cmd
}

// deliver is a send or a burst to one of the handler's paths.
func (l *lab) deliver(home, command, path string, args ...string) *exec.Cmd {
	return l.hookdrill(home, append([]string{command, topic, "--to", l.server.URL + path}, args...)...)
}

// output fails unless the command exits with one of the codes; none means 0.
func output(cmd *exec.Cmd, codes ...int) (string, error) {
	var messages strings.Builder
	cmd.Stderr = &messages
	out, err := cmd.Output()
	if cmd.ProcessState != nil && (err == nil && len(codes) == 0 || slices.Contains(codes, cmd.ProcessState.ExitCode())) {
		return string(out), nil
	}
	if err == nil {
		err = errors.New("exit status 0")
	}
	return "", fmt.Errorf("%s: %w: %.300s", filepath.Base(cmd.Path), err, messages.String()+string(out))
}
