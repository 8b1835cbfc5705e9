//go:build linux

package main

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const work = 50 * time.Millisecond

// A handler reads each request and responds with 200, and keeps its own count and clock.
//
//	/verify  responds with 401 to a bad signature, and 409 to a body that it has seen
//	/work    takes 50 ms
//	/hang    never responds
type handler struct {
	mu   sync.Mutex
	seen traffic
	busy atomic.Int64
	// sampled is true once a request has been taken as the sample.
	sampled atomic.Bool
}

// traffic is what the handler saw.
type traffic struct {
	requests    int64
	first, last time.Time
	sample      request
	// times are those of /work and /hang, from the request's head to the end.
	times      []time.Duration
	signatures map[string]bool
}

// A request is one that the handler got.
type request struct {
	header http.Header
	body   []byte
}

func (t traffic) rate() float64 { return float64(t.requests) / t.last.Sub(t.first).Seconds() }

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h.busy.Add(1)
	defer h.busy.Add(-1)
	start := time.Now()
	if !h.sampled.Load() && !h.sampled.Swap(true) {
		h.keepSample(r)
	}
	switch r.URL.Path {
	case "/verify":
		h.verify(w, r)
	case "/work":
		_, _ = io.Copy(io.Discard, r.Body)
		time.Sleep(work)
	case "/hang":
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	default:
		_, _ = io.Copy(io.Discard, r.Body)
	}
	end := time.Now()
	h.count(end)
	if r.URL.Path == "/work" || r.URL.Path == "/hang" {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.seen.times = append(h.seen.times, end.Sub(start))
	}
}

// keepSample leaves the body to be read again.
func (h *handler) keepSample(r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	r.Body = io.NopCloser(bytes.NewReader(body))
	h.mu.Lock()
	defer h.mu.Unlock()
	h.seen.sample = request{r.Header.Clone(), body}
}

func (h *handler) count(at time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	t := &h.seen
	if t.requests == 0 {
		t.first = at
	}
	t.requests++
	t.last = at
}

func (h *handler) verify(w http.ResponseWriter, r *http.Request) {
	mac := hmac.New(sha256.New, []byte(secret))
	_, _ = io.Copy(mac, r.Body)
	signature := base64.StdEncoding.EncodeToString(mac.Sum(nil))

	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case signature != r.Header.Get("X-Shopify-Hmac-Sha256"):
		w.WriteHeader(http.StatusUnauthorized)
	case h.seen.signatures[signature]:
		w.WriteHeader(http.StatusConflict)
	case h.seen.signatures == nil:
		h.seen.signatures = map[string]bool{signature: true}
	default:
		h.seen.signatures[signature] = true
	}
}

// take returns the traffic since the last call, once the requests under way have ended.
func (h *handler) take() traffic {
	for h.busy.Load() > 0 {
		time.Sleep(time.Millisecond)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	seen := h.seen
	h.seen = traffic{}
	h.sampled.Store(false)
	return seen
}
