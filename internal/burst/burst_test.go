package burst

import (
	"context"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

func TestEveryDeliveryIsDistinctAndSigned(t *testing.T) {
	r := newRig(t, accept)
	report := r.burst(Options{Requests: orders})
	if report.Sent != DefaultCount || report.Delivered != DefaultCount || report.InFlight != 0 || report.Connections > DefaultConcurrency {
		t.Errorf("%+v", report)
	}
	for _, name := range []string{"Hmac-Sha256", "Order-Id", "Webhook-Id", "Event-Id"} {
		if distinct := len(r.tallyOf(header(name))); distinct != DefaultCount {
			t.Errorf("%d distinct values of %s", distinct, name)
		}
	}
	if stored, err := r.History.List(history.Query{}); len(stored) != 0 || err != nil {
		t.Errorf("%d deliveries in the history, %v", len(stored), err)
	}
}

func TestConcurrencyIsReachedAndNeverPassed(t *testing.T) {
	const concurrency = 5
	var inFlight atomic.Int64
	full := make(chan struct{})
	r := newRig(t, func(n int, req *http.Request) int {
		defer inFlight.Add(-1)
		if inFlight.Add(1) > concurrency {
			return http.StatusTooManyRequests
		}
		if n == concurrency {
			close(full)
		}
		select {
		case <-full:
		case <-req.Context().Done():
		}
		return http.StatusOK
	})
	if report := r.burst(Options{Requests: orders, Count: 200, Concurrency: concurrency}); report.Delivered != 200 || report.Connections != concurrency {
		t.Errorf("%+v", report)
	}
}

func TestADurationEndsTheBurstAndLetsResponsesArrive(t *testing.T) {
	const duration = 100 * time.Millisecond
	r := newRig(t, func(int, *http.Request) int { time.Sleep(2 * duration); return http.StatusOK })
	report := r.burst(Options{Requests: orders, Duration: duration, Concurrency: 3})
	if report.Delivered == 0 || report.Delivered > 3 || report.Failed+report.Cancelled != 0 || report.P50 < 2*duration-time.Millisecond {
		t.Errorf("%+v", report)
	}
}

func TestNoDeliveryGoesOutBeforeItIsDue(t *testing.T) {
	const gap = 10 * time.Millisecond
	start := time.Now()
	r := newRig(t, func(n int, _ *http.Request) int {
		if time.Since(start) < time.Duration(n-1)*gap {
			return http.StatusTooEarly
		}
		return http.StatusOK
	})
	if report := r.burst(Options{Requests: orders, Count: 30, Rate: 100}); report.Delivered != 30 || report.Rate() > 100 {
		t.Errorf("%.1f a second: %+v", report.Rate(), report)
	}
}

// All five are due within 4 ms, so the last waits for the four before it.
func TestFallingBehindIsSaidAndCountsInTheTimes(t *testing.T) {
	const work = 50 * time.Millisecond
	r := newRig(t, func(int, *http.Request) int { time.Sleep(work); return http.StatusOK })
	report := r.burst(Options{Requests: orders, Count: 5, Rate: 1000, Concurrency: 1})
	if report.Behind < 4 || report.MaxBehind < 4*work-4*time.Millisecond || report.Max < report.MaxBehind+work {
		t.Errorf("%+v", report)
	}
	wantText(t, report, "fell behind the rate", "raise --concurrency (now 1)")

	report = r.burst(Options{Requests: orders, Duration: 2 * work, Rate: 1000, Concurrency: 1})
	wantText(t, report, " of 100 sent", "deliveries due but not sent")
}

func TestAnInterruptedBurstStillReports(t *testing.T) {
	r := newRig(t, func(n int, req *http.Request) int {
		if n > 10 {
			<-req.Context().Done()
		}
		return map[bool]int{true: 500, false: 200}[n == 1]
	})
	ctx, interrupt := context.WithTimeout(t.Context(), time.Minute)
	defer interrupt()
	report, err := r.try(ctx, Options{Requests: orders, Concurrency: 4}, func(so Report) {
		if so.Sent == 10 && so.InFlight == 4 && !so.Done {
			interrupt()
		}
	})
	r.check(err)
	if !report.Interrupted || report.Delivered != 9 || report.Failed != 1 || len(report.Kept) != 1 {
		t.Errorf("%+v", report)
	}
	wantText(t, report, "10 of 1,000 sent", "interrupted; the figures leave out 4 deliveries still in flight")
}

func TestAFewFailuresAreKeptAsTheyWereSent(t *testing.T) {
	for kinds, want := range map[int]int{1: keptOfAKind, 3: 3 * keptOfAKind, 9: keptInAll} {
		r := newRig(t, func(n int, _ *http.Request) int { return 500 + n%kinds })
		report := r.burst(Options{Requests: orders, Count: 180, Concurrency: 2})
		stored, err := r.History.List(history.Query{})
		if len(stored) != want || len(report.Kept) != want || len(report.Failures) != kinds || report.RetryShare() != 1 || err != nil {
			t.Fatalf("%d stored, %v, %+v", len(stored), err, report)
		}
		received := r.tallyOf(func(req request) string { return req.header.Get("X-Shopify-Webhook-Id") + string(req.body) })
		for _, id := range report.Kept {
			d, err := r.History.Get(id)
			r.check(err)
			if received[d.WebhookID+string(d.Body)] != 1 || d.Origin != history.Burst || d.Last().Status < 500 {
				t.Errorf("delivery %d is not what the handler refused", id)
			}
		}
	}
}

func TestATimeoutIsPastTheLimit(t *testing.T) {
	r := newRig(t, func(_ int, req *http.Request) int { <-req.Context().Done(); return http.StatusOK }, "timeout=300ms")
	report := r.burst(Options{Requests: orders, Count: 3})
	if report.Failed != 3 || report.Histogram[len(report.Histogram)-1].Count != 3 {
		t.Errorf("%+v", report)
	}
	wantText(t, report, "── limit: 300 ms", "> 300 ms 3", "Shopify would retry 100%")
}

func TestAHandlerThatGoesAwayIsCountedToTheEnd(t *testing.T) {
	var server atomic.Pointer[httptest.Server]
	r := newRig(t, func(int, *http.Request) int {
		server.Load().Config.SetKeepAlivesEnabled(false)
		server.Load().Listener.Close()
		return http.StatusOK
	})
	server.Store(r.server)
	report := r.burst(Options{Requests: orders, Count: 20, Concurrency: 1})
	if !maps.Equal(report.Outcomes, map[sender.Outcome]int{sender.Delivered: 1, sender.Unreachable: 19}) {
		t.Errorf("%+v", report)
	}
	if timed := slices.DeleteFunc(report.Histogram, func(b Bin) bool { return !filled(b) }); len(timed) != 1 || timed[0].Count != 1 {
		t.Errorf("refusals are among the times: %v", timed)
	}

	report = r.burst(Options{Requests: orders, Duration: time.Hour})
	if report.Reached || report.Sent > DefaultConcurrency {
		t.Errorf("%+v", report)
	}
	wantText(t, report, "nothing is listening", "stopped early")
}
