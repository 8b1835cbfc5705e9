package dispatch

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// A Stage is where a delivery stands.
type Stage int

// The stages.
const (
	Done     Stage = iota // no attempt follows
	InFlight              // an attempt is under way
	Waiting               // for the retry at NextRetry
	Paused                // until the user resumes
)

// An Update is the whole state of one delivery, after a change.
type Update struct {
	history.Delivery
	Stage Stage
	// Attempted is true in the one update that brings a new attempt.
	Attempted bool
	// Started and Timing describe the attempt in flight.
	Started time.Time
	Timing  sender.Timing
	// Retries is how many the delivery may have in all.
	Retries int
	// Timeout and ConnectTimeout are the limits of its attempts.
	Timeout, ConnectTimeout time.Duration
	// Warning, at most once in a run, says why the history is not being kept.
	Warning string
}

// A Run sends plans until its context ends. It is safe for concurrent use.
type Run struct {
	ctx     context.Context
	journal journal
	flights sync.WaitGroup

	observing sync.Mutex
	observe   func(Update)

	mu       sync.Mutex
	controls map[int64]chan Control
}

// Start begins a run. The observer, which may be nil, gets one update at a
// time, always after the history has it. It must return quickly.
func (d *Dispatcher) Start(ctx context.Context, observe func(Update)) *Run {
	return &Run{ctx: ctx, journal: journal{store: d.History}, observe: observe, controls: map[int64]chan Control{}}
}

// Context is the one that the run was started with.
func (r *Run) Context() context.Context { return r.ctx }

// Send makes the first attempt at each delivery of a plan, and returns them as
// they stand then. Retries go on in the background.
func (r *Run) Send(plan Plan) []history.Delivery {
	if plan.Pause > 0 {
		Sleep(r.ctx, plan.Pause)
	}
	sent := make([]history.Delivery, 0, len(plan.Deliveries))
	var flights []*flight
	for _, d := range plan.Deliveries {
		if r.ctx.Err() != nil {
			break
		}
		if d.Note == "" {
			d.Note = relation(d, sent)
		}
		f := r.begin(plan, d)
		if plan.Together {
			sent, flights = append(sent, f.Delivery), append(flights, f)
		} else {
			sent = append(sent, f.first(plan.Wire))
		}
	}

	var landed sync.WaitGroup
	plan.Wire.Gate = new(sync.WaitGroup)
	plan.Wire.Gate.Add(len(flights))
	for i, f := range flights {
		landed.Go(func() { sent[i] = f.first(plan.Wire) })
	}
	landed.Wait()
	return sent
}

// relation says what a delivery has in common with one sent before it.
func relation(d history.Delivery, earlier []history.Delivery) string {
	if i := slices.IndexFunc(earlier, func(e history.Delivery) bool { return e.WebhookID == d.WebhookID }); i >= 0 {
		return fmt.Sprintf("duplicate of %d", earlier[i].ID)
	}
	if i := slices.IndexFunc(earlier, func(e history.Delivery) bool { return e.EventID == d.EventID }); i >= 0 {
		return fmt.Sprintf("same event as %d", earlier[i].ID)
	}
	return ""
}

// begin records a delivery, unless it has an id and so is in the history already.
func (r *Run) begin(plan Plan, d history.Delivery) *flight {
	s := plan.setup
	f := &flight{run: r, setup: s, Update: Update{Delivery: d, Timeout: s.Timeout, ConnectTimeout: s.ConnectTimeout}}
	if plan.Retry {
		f.retries, f.Retries = s.Retries, len(s.Retries.Schedule)
	}
	if d.ID == 0 {
		f.Warning = r.journal.add(&f.Delivery)
	}
	return f
}

// Keep records a delivery whose attempts were made with [Setup.Attempt], and returns its id.
func (r *Run) Keep(s *Setup, d history.Delivery) int64 {
	f := r.begin(s.PlanOf(), d)
	f.Attempted, f.Dead = true, !d.Last().OK && !d.Deliberate
	f.tell(Done)
	return f.ID
}

// Wait returns when no retry is left. Call it after the last Send has returned.
func (r *Run) Wait() { r.flights.Wait() }

func (r *Run) tell(u Update) {
	if r.observe != nil {
		r.observing.Lock()
		defer r.observing.Unlock()
		r.observe(u)
	}
}
