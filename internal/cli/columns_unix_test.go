//go:build unix

package cli_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/creack/pty"
)

const appWithALongRoute = `client_id = "1"
[webhooks]
api_version = "2026-01"
[[webhooks.subscriptions]]
topics = ["app_subscriptions/update"]
uri = "/webhooks/app/subscriptions"
`

// linesOnTerminal returns what a command prints on a terminal of some width.
func (f appFolder) linesOnTerminal(width uint16, args ...string) []string {
	f.t.Helper()
	cmd := f.command(args...)
	cmd.Env = append(cmd.Env, "TERM=dumb")
	cmd.Stderr = io.Discard
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: width})
	if err != nil {
		f.t.Fatal(err)
	}
	defer terminal.Close()
	printed, _ := io.ReadAll(terminal) // Linux reports the end of a terminal as an error.
	if err := cmd.Wait(); err != nil {
		f.t.Fatalf("%s: %v", cmd, err)
	}
	return strings.Split(ansi.Strip(string(printed)), "\r\n")
}

func TestTheEndOfALongRowGoesBelowItOnANarrowTerminal(t *testing.T) {
	t.Parallel()
	handler := httptest.NewServer(http.NotFoundHandler())
	defer handler.Close()
	folder := newAppFolder(t)
	if err := os.WriteFile(filepath.Join(folder.dir, "shopify.app.toml"), []byte(appWithALongRoute), 0o600); err != nil {
		t.Fatal(err)
	}
	_ = folder.command("send", "app_subscriptions/update", "--to", handler.URL, "--secret", "hush").Run() // It gets a 404.

	for end, args := range map[string][]string{
		"→ " + handler.URL + "/webhooks/app/subscriptions": {"routes", "--to", handler.URL},
		"! Shopify warns above 0.5% failed":                {"history", "stats"},
	} {
		for width, wantBelow := range map[uint16]bool{80: true, 190: false} {
			lines := folder.linesOnTerminal(width, args...)
			found := false
			for _, line := range lines {
				if before, hasEnd := strings.CutSuffix(line, end); hasEnd {
					found = (strings.TrimSpace(before) == "") == wantBelow
				}
			}
			if !found {
				t.Errorf("at %d columns, %q should be below its row: %t\n%s", width, end, wantBelow, strings.Join(lines, "\n"))
			}
		}
	}
}
