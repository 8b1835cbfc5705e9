package dispatch_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
)

const secret = settingstest.Secret

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t *testing.T, o settings.Options) *dispatch.Dispatcher {
	d := must(dispatch.Open(o))
	t.Cleanup(d.Close)
	return d
}

func planOf(t *testing.T, d *dispatch.Dispatcher, request plan.Request) plan.Plan {
	return must(must(plan.NewPlanner(t.Context(), d.Config())).Plan(request))
}

// A handler responds with one status, and keeps each request whole.
type handler struct {
	url string

	mu       sync.Mutex
	requests []string
}

func responding(t *testing.T, status int) *handler {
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
