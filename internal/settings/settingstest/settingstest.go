// Package settingstest makes settings for tests, apart from the user's own
// environment, app and history.
package settingstest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// Secret is the secret of every test app.
const Secret = "test-secret"

// Flags turns "name=value" into settings that were typed as flags.
func Flags(flags ...string) map[string]settings.Setting {
	given := map[string]settings.Setting{}
	for _, flag := range flags {
		name, value, _ := strings.Cut(flag, "=")
		given[name] = settings.Setting{Value: value, Source: settings.Flag(name)}
	}
	return given
}

// Options returns options with an empty app folder, and time limits that a busy machine meets.
func Options(t testing.TB, flags ...string) settings.Options {
	env := map[string]string{"HOOKDRILL_SECRET": Secret, "HOOKDRILL_TIMEOUT": "1m", "HOOKDRILL_CONNECT_TIMEOUT": "1m"}
	app := appconfig.Options{Dir: t.TempDir(), Getenv: func(name string) string { return env[name] }}
	return settings.Options{App: app, Home: t.TempDir(), Given: Flags(flags...)}
}

// Load returns the config for options that are right.
func Load(t testing.TB, o settings.Options) *settings.Config {
	t.Helper()
	config, err := settings.Load(o)
	if err != nil {
		t.Fatal(err)
	}
	return config
}

// Write makes a file inside a folder, and returns its path.
func Write(t testing.TB, folder, name, text string) string {
	t.Helper()
	file := filepath.Join(folder, name)
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

// WantError fails the test unless the error holds the text.
func WantError(t testing.TB, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}
