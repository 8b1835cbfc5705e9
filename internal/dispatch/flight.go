package dispatch

import (
	"errors"
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// A Control changes the retries of a delivery.
type Control int

// The controls.
const (
	RetryNow Control = iota
	Pause
	Resume
	Cancel
)

// Control steers a delivery's retries, and reports false if none are left. One
// that comes during an attempt acts on the wait after it.
func (r *Run) Control(id int64, c Control) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	select {
	case r.controls[id] <- c:
		return true
	default:
		return false
	}
}

func (r *Run) setControls(id int64, controls chan Control) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if controls == nil {
		delete(r.controls, id)
	} else {
		r.controls[id] = controls
	}
}

// A flight is one delivery, from its first attempt to its last.
type flight struct {
	Update
	run     *Run
	setup   *Setup
	retries sender.Retries
}

// first makes the first attempt, and leaves any retries running.
func (f *flight) first(wire sender.Options) history.Delivery {
	if f.Retries == 0 {
		f.attempt(wire)
		return f.Delivery
	}
	controls := make(chan Control, 16)
	f.run.setControls(f.ID, controls)
	f.attempt(wire)
	d := f.Delivery
	f.run.flights.Go(func() {
		for f.Stage != Done {
			if f.await(controls) {
				f.attempt(sender.Options{})
			} else {
				f.giveUp()
			}
		}
	})
	return d
}

func (f *flight) attempt(wire sender.Options) {
	f.Started, f.Timing, f.NextRetry = time.Now(), sender.Timing{}, time.Time{}
	f.tell(InFlight)
	if f.run.observe != nil {
		during := f.Update
		wire.Progress = func(t sender.Timing) {
			u := during // a large body reports from two goroutines
			u.Timing = t
			f.run.tell(u)
		}
	}
	a := f.setup.Attempt(f.run.ctx, &f.Delivery, wire)

	stage := Done
	wait, more := f.retries.After(a.Number)
	failed := !a.OK && a.Outcome != sender.Cancelled
	if failed && more && !errors.Is(a.Err, sender.ErrRemote) {
		// A wait of zero would read as "no retry follows".
		a.Wait, a.ShopifyWait = max(wait, time.Nanosecond), f.retries.Schedule[a.Number-1]
		stage, f.NextRetry = Waiting, time.Now().Add(wait)
	}
	f.Attempts, f.Attempted = append(slices.Clip(f.Attempts), a), true
	f.Dead = stage == Done && !a.OK && !f.Deliberate && (failed || a.Number > 1)
	f.Warning = f.run.journal.write(func(s *history.Store) error { return s.AddAttempt(f.ID, a) })
	f.tell(stage)
}

// await returns when the next retry is due, or false if there is to be none.
func (f *flight) await(controls <-chan Control) bool {
	left := time.Until(f.NextRetry)
	due := time.NewTimer(left)
	defer due.Stop()
	for {
		select {
		case <-f.run.ctx.Done():
			return false
		case <-due.C:
			if len(controls) == 0 {
				return true
			}
			due.Reset(0) // a control that came during the attempt goes first, however short the wait
		case c := <-controls:
			switch {
			case c == RetryNow, c == Cancel:
				return c == RetryNow
			case c == Pause && f.Stage == Waiting:
				left = time.Until(f.NextRetry)
				due.Stop()
				f.tell(Paused)
			case c == Resume && f.Stage == Paused:
				f.NextRetry = time.Now().Add(left)
				due.Reset(left)
				f.tell(Waiting)
			}
		}
	}
}

func (f *flight) giveUp() {
	f.NextRetry, f.Dead = time.Time{}, !f.Deliberate
	f.Warning = f.run.journal.write(func(s *history.Store) error { return s.StopRetrying(f.ID) })
	f.tell(Done)
}

func (f *flight) tell(stage Stage) {
	if f.Stage = stage; stage == Done && f.Retries > 0 {
		f.run.setControls(f.ID, nil)
	}
	f.run.tell(f.Update)
	f.Attempted, f.Warning = false, ""
}
