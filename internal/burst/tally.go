package burst

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	// A few failures are kept: the first of each kind, and then some more.
	keptOfAKind, keptInAll = 2, 10
	// Large ones are kept only while they take less than this together, but for the first.
	keptBytes = 16 << 20
	// A delivery that starts later than this after it was due is behind.
	behindAfter = 25 * time.Millisecond
)

// A tally counts attempts in constant memory.
type tally struct {
	mu       sync.Mutex
	counts   Report
	micros   *hdrhistogram.Histogram
	examples []history.Delivery
	// exampleBytes is the size of the examples' bodies.
	exampleBytes int
}

func newTally(o Options, c settings.Connection, notes []advice.Advice) *tally {
	return &tally{
		micros: hdrhistogram.New(1, maxDuration.Microseconds(), 3),
		counts: Report{
			Count: o.Count, Duration: o.Duration, WantedRate: o.Rate, Concurrency: o.Concurrency,
			Timeout: c.Timeout, ConnectTimeout: min(c.ConnectTimeout, c.Timeout),
			Outcomes: map[sender.Outcome]int{}, Histogram: newBins(c.Timeout), Notes: notes,
		},
	}
}

func (t *tally) begin(elapsed time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts.InFlight++
	t.counts.mostInFlight = max(t.counts.mostInFlight, t.counts.InFlight)
	t.counts.lastStart = max(t.counts.lastStart, elapsed)
}

// withdraw takes back a begin.
func (t *tally) withdraw() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.counts.InFlight--
}

// add counts an attempt that started this long after it was due. It reports
// whether any so far has reached the handler.
func (t *tally) add(d *history.Delivery, a history.Attempt, behind time.Duration) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	r := &t.counts
	r.InFlight--
	if a.Outcome == sender.Cancelled {
		r.Cancelled++
		return r.Reached
	}
	r.Sent++
	r.Outcomes[a.Outcome]++
	r.Reached = r.Reached || a.Outcome.Reached()
	if a.OK {
		r.Delivered++
	} else {
		t.addFailure(d, a)
	}
	if behind > behindAfter {
		r.Behind, r.MaxBehind = r.Behind+1, max(r.MaxBehind, behind)
	}
	if a.Outcome.Reached() && !a.Timing.Reused {
		r.Connections++
	}
	// A refusal is quick, and would flatter the percentiles.
	if a.Outcome != sender.Unreachable && a.Outcome != sender.TLSError {
		r.MaxConnect = max(r.MaxConnect, a.Timing.Connecting())
		t.addTime(behind+a.Timing.Total, a.Outcome == sender.Timeout)
	}
	return r.Reached
}

func (t *tally) addTime(took time.Duration, timedOut bool) {
	r := &t.counts
	r.Max = max(r.Max, took)
	_ = t.micros.RecordValue(min(took, maxDuration).Microseconds()) // fails only out of range
	bin := 0
	for bin < len(r.Histogram)-1 && (timedOut || took > r.Histogram[bin].UpTo) {
		bin++
	}
	r.Histogram[bin].Count++
}

func (t *tally) addFailure(d *history.Delivery, a history.Attempt) {
	r := &t.counts
	r.Failed++
	result := explain.Result(a.Attempt)
	i := slices.IndexFunc(r.Failures, func(f Failure) bool { return f.Result == result })
	if i < 0 {
		i, r.Failures = len(r.Failures), append(r.Failures, Failure{Result: result, Advice: a.Advice})
	}
	r.Failures[i].Count++
	hasRoom := len(t.examples) == 0 || len(t.examples) < keptInAll && t.exampleBytes+len(d.Body) <= keptBytes
	if r.Failures[i].Count <= keptOfAKind && hasRoom {
		t.exampleBytes += len(d.Body)
		example := *d
		example.Body, example.Attempts = slices.Clone(d.Body), []history.Attempt{a}
		t.examples = append(t.examples, example)
	}
}

// report returns a copy that shares nothing with the tally.
func (t *tally) report(elapsed time.Duration) Report {
	t.mu.Lock()
	defer t.mu.Unlock()
	r := t.counts
	r.Outcomes, r.Histogram, r.Failures, r.Notes = maps.Clone(r.Outcomes), slices.Clone(r.Histogram), slices.Clone(r.Failures), slices.Clone(r.Notes)
	slices.SortStableFunc(r.Failures, func(a, b Failure) int { return b.Count - a.Count })
	r.Elapsed = max(elapsed, 0)
	percentile := func(p float64) time.Duration {
		return min(time.Duration(t.micros.ValueAtPercentile(p))*time.Microsecond, r.Max)
	}
	r.P50, r.P90, r.P99 = percentile(50), percentile(90), percentile(99)
	return r
}
