//go:build linux

package main

import (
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

// A handler reads each request and answers 200, and keeps its own count and clock.
//
//	/verify  answers 401 to a bad signature, and 409 to a body that it has seen
//	/work    takes 50 ms
//	/hang    never answers
type handler struct {
	mu   sync.Mutex
	seen traffic
	busy atomic.Int64
}

// traffic is what the handler saw.
type traffic struct {
	requests, bytes int64
	first, last     time.Time
	// times are those of /work and /hang, from the request's head to the end.
	times      []time.Duration
	signatures map[string]bool
}

func (t traffic) rate() float64 { return float64(t.requests) / t.last.Sub(t.first).Seconds() }

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h.busy.Add(1)
	defer h.busy.Add(-1)
	start := time.Now()
	var size int64
	switch r.URL.Path {
	case "/verify":
		size = h.verify(w, r)
	case "/work":
		size, _ = io.Copy(io.Discard, r.Body)
		time.Sleep(work)
	case "/hang":
		size, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	default:
		size, _ = io.Copy(io.Discard, r.Body)
	}
	end := time.Now()
	h.count(end, size)
	if r.URL.Path == "/work" || r.URL.Path == "/hang" {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.seen.times = append(h.seen.times, end.Sub(start))
	}
}

func (h *handler) count(at time.Time, size int64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	t := &h.seen
	if t.requests == 0 {
		t.first = at
	}
	t.requests, t.bytes, t.last = t.requests+1, t.bytes+size, at
}

func (h *handler) verify(w http.ResponseWriter, r *http.Request) int64 {
	mac := hmac.New(sha256.New, []byte(secret))
	size, _ := io.Copy(mac, r.Body)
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
	return size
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
	return seen
}
