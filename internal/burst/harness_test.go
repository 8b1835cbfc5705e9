package burst

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/sender"
)

const secret = "burst-secret"

var orders = []plan.Request{{Topic: "orders/create"}}

// A rig is a handler, and a dispatcher aimed at it from an app of its own.
type rig struct {
	*dispatch.Dispatcher
	tb     testing.TB
	server *httptest.Server

	mu       sync.Mutex
	requests []request
}

type request struct {
	path   string
	header http.Header
	body   []byte
}

// A response gives the status for the nth request, from 1.
type response func(n int, r *http.Request) int

func accept(int, *http.Request) int { return http.StatusOK }

// newRig takes settings as "name=value", and the app's config as "config=text".
// Its handler responds 401 to a bad signature.
func newRig(tb testing.TB, a response, flags ...string) *rig {
	r := &rig{tb: tb}
	r.open(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		body, _ := io.ReadAll(req.Body)
		r.mu.Lock()
		r.requests = append(r.requests, request{req.URL.Path, req.Header, body})
		n := len(r.requests)
		r.mu.Unlock()
		if req.Header.Get("X-Shopify-Hmac-Sha256") != sender.Shopify.Sign(secret, body) {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		w.WriteHeader(a(n, req))
	}), flags)
	return r
}

func (r *rig) open(h http.Handler, flags []string) {
	r.server = httptest.NewServer(h)
	r.tb.Cleanup(r.server.Close)
	o := settings.Options{App: appconfig.Options{Path: r.tb.TempDir()}, Home: r.tb.TempDir(), Given: map[string]settings.Setting{}}
	defaults := []string{"to=" + r.server.URL, "secret=" + secret, "config=client_id = 'app'"}
	// The limits are long, so that a busy machine fails no delivery.
	for _, setting := range slices.Concat(defaults, []string{"timeout=30s", "connect-timeout=30s"}, flags) {
		name, value, _ := strings.Cut(setting, "=")
		if name == "config" {
			r.check(os.WriteFile(filepath.Join(o.App.Path, "shopify.app.toml"), []byte(value), 0o600))
		} else {
			o.Given[name] = settings.Setting{Value: value, Source: settings.Flag(name)}
		}
	}
	var err error
	r.Dispatcher, err = dispatch.Open(o)
	r.check(err)
	r.tb.Cleanup(r.Close)
}

func (r *rig) check(err error) {
	r.tb.Helper()
	if err != nil {
		r.tb.Fatal(err)
	}
}

func (r *rig) try(ctx context.Context, o Options, progress func(Report)) (Report, error) {
	planner, err := plan.NewPlanner(ctx, r.Config())
	r.check(err)
	return Run(ctx, r.Start(ctx, nil), planner, o, progress)
}

func (r *rig) burst(o Options) Report {
	r.tb.Helper()
	report, err := r.try(r.tb.Context(), o, nil)
	r.check(err)
	return report
}

// tallyOf counts the requests by what key makes of them.
func (r *rig) tallyOf(key func(request) string) map[string]int {
	r.mu.Lock()
	defer r.mu.Unlock()
	counts := map[string]int{}
	for _, req := range r.requests {
		counts[key(req)]++
	}
	return counts
}

func header(name string) func(request) string {
	return func(r request) string { return r.header.Get("X-Shopify-" + name) }
}

// wantText looks for each text in the report, wherever its lines were wrapped.
func wantText(t *testing.T, r Report, texts ...string) {
	t.Helper()
	page := strings.Join(r.Lines(100), "\n")
	for _, text := range texts {
		if !strings.Contains(strings.Join(strings.Fields(page), " "), text) {
			t.Errorf("no %q in:\n%s", text, page)
		}
	}
}

// BenchmarkBurst is for profiles. The handler runs in the same process.
func BenchmarkBurst(b *testing.B) {
	r := &rig{tb: b}
	r.open(http.HandlerFunc(func(_ http.ResponseWriter, req *http.Request) { _, _ = io.Copy(io.Discard, req.Body) }), nil)
	b.ReportAllocs()
	b.ResetTimer()
	if report := r.burst(Options{Requests: orders, Count: b.N}); report.Delivered != b.N {
		b.Fatal(report.Lines(100))
	}
}
