package inspector_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"go.uber.org/goleak"

	"github.com/hookdrill/hookdrill/inspector"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/demo"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

const secret = "inspector-test-secret"

func TestMain(m *testing.M) {
	// After a 413, net/http sleeps for half a second before it lets go of the connection.
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("net/http.(*conn).closeWriteAndWait"))
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open returns a dispatcher on the history in home; settings are names and values in turn.
func open(t testing.TB, home string, flags ...string) *dispatch.Dispatcher {
	t.Helper()
	given := map[string]settings.Setting{}
	for i := 0; i < len(flags); i += 2 {
		given[flags[i]] = settings.Setting{Value: flags[i+1], Source: settings.Program("the test")}
	}
	d, err := dispatch.Open(settings.Options{App: appconfig.Options{Dir: t.TempDir(), Getenv: func(string) string { return "" }}, Given: given, Home: home})
	check(t, err)
	t.Cleanup(d.Close)
	return d
}

// A site is a running inspector.
type site struct {
	t testing.TB
	*dispatch.Dispatcher
	host, token string
	stop        func()
}

func serve(t testing.TB, d *dispatch.Dispatcher) *site {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	return serveOn(t, d, l)
}

func serveOn(t testing.TB, d *dispatch.Dispatcher, l net.Listener) *site {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	address, wait := inspector.Start(ctx, d, l)
	u, err := url.Parse(address)
	check(t, err)
	s := &site{t, d, u.Host, u.Query().Get("token"), func() { cancel(); check(t, wait()) }}
	t.Cleanup(s.stop)
	return s
}

// newSite sends to the demo's handler.
func newSite(t testing.TB, flags ...string) *site {
	t.Helper()
	handler := httptest.NewServer(demo.Handler(secret))
	t.Cleanup(handler.Close)
	return serve(t, open(t, t.TempDir(), append([]string{"to", handler.URL + "/webhooks", "secret", secret}, flags...)...))
}

func (s *site) send(request plan.Request) history.Delivery {
	s.t.Helper()
	planner, err := plan.NewPlanner(s.t.Context(), s.Config())
	check(s.t, err)
	planned, err := planner.Plan(request)
	check(s.t, err)
	planned.Retry = false
	return s.Start(s.t.Context(), nil).Send(planned)[0]
}

// request takes a method and a path, such as "GET /", and adds the token.
func (s *site) request(line, body string) *http.Request {
	s.t.Helper()
	method, path, _ := strings.Cut(line, " ")
	path, query, _ := strings.Cut(path, "?")
	r, err := http.NewRequest(method, "http://"+s.host+path+"?token="+s.token+"&"+query, strings.NewReader(body))
	check(s.t, err)
	return r
}

// do wants this status, and a response without the secret.
func (s *site) do(status int, r *http.Request) (string, http.Header) {
	s.t.Helper()
	response, err := http.DefaultClient.Do(r)
	check(s.t, err)
	defer response.Body.Close()
	if response.StatusCode == http.StatusSwitchingProtocols && status == response.StatusCode {
		return "", response.Header
	}
	if response.StatusCode != status {
		s.t.Fatalf("%s %s: status %d, want %d", r.Method, r.URL, response.StatusCode, status)
	}
	body, err := io.ReadAll(response.Body)
	check(s.t, err)
	if strings.Contains(string(body), secret) {
		s.t.Errorf("%s %s gives away the secret", r.Method, r.URL)
	}
	return string(body), response.Header
}

func (s *site) call(status int, line, body string) string {
	s.t.Helper()
	response, _ := s.do(status, s.request(line, body))
	return response
}

// want compares the JSON at a gjson path.
func want(t testing.TB, json, path, value string) {
	t.Helper()
	if got := gjson.Get(json, path).Raw; got != value {
		t.Errorf("%s is %s, want %s", path, got, value)
	}
}

func wantWords(t testing.TB, text, words string) {
	t.Helper()
	if !strings.Contains(text, words) {
		t.Errorf("%.300q lacks %q", text, words)
	}
}
