package dispatch_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
)

const secret = "test-secret"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want one with %q", err, text)
	}
}

// typed turns "name=value" into flags.
func typed(flags ...string) map[string]appconfig.Setting {
	given := map[string]appconfig.Setting{}
	for _, flag := range flags {
		name, value, _ := strings.Cut(flag, "=")
		given[name] = appconfig.Setting{Value: value, Source: "--" + name}
	}
	return given
}

// options have an empty app folder and limits that a busy machine meets.
func options(t *testing.T, flags ...string) dispatch.Options {
	env := map[string]string{"HOOKDRILL_SECRET": secret, "HOOKDRILL_TIMEOUT": "1m", "HOOKDRILL_CONNECT_TIMEOUT": "1m"}
	app := appconfig.Options{Dir: t.TempDir(), Getenv: func(name string) string { return env[name] }}
	return dispatch.Options{App: app, Home: t.TempDir(), Given: typed(flags...)}
}

func open(t *testing.T, o dispatch.Options) *dispatch.Dispatcher {
	d := must(dispatch.Open(o))
	t.Cleanup(d.Close)
	return d
}

func plan(t *testing.T, d *dispatch.Dispatcher, spec dispatch.Spec) dispatch.Plan {
	return must(must(d.Setup().Aim(t.Context())).Plan(spec))
}

func write(t *testing.T, folder, name, text string) string {
	t.Helper()
	file := filepath.Join(folder, name)
	err := os.MkdirAll(filepath.Dir(file), 0o700)
	if err == nil {
		err = os.WriteFile(file, []byte(text), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return file
}

// A handler answers one status, and keeps each request whole.
type handler struct {
	url string

	mu       sync.Mutex
	requests []string
}

func answering(t *testing.T, status int) *handler {
	h := new(handler)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var request strings.Builder
		_ = r.Header.Write(&request)
		_, _ = io.Copy(&request, r.Body)
		h.mu.Lock()
		defer h.mu.Unlock()
		h.requests = append(h.requests, request.String())
		w.WriteHeader(status)
	}))
	t.Cleanup(server.Close)
	h.url = server.URL
	return h
}

func (h *handler) got() []string {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.requests
}
