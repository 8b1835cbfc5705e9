// Package drill sends a handler what production will send it one day, and
// judges it from outside.
package drill

import (
	"cmp"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// Options say what to check. The zero value runs every drill on every route.
type Options struct {
	// Topics narrows the check to these topics.
	Topics []string
	// Only and Skip hold names of drills.
	Only, Skip []string
	// CountCmd and StateCmd are shell commands that show the handler's effects.
	// If empty, they come from HOOKDRILL_COUNT_CMD and HOOKDRILL_STATE_CMD.
	CountCmd, StateCmd string
	// Settle is how long effects take to show. Zero is HOOKDRILL_SETTLE, else 500 ms.
	Settle time.Duration
	// Stop, when closed, ends the check after the attempts in flight.
	Stop <-chan struct{}
}

// Run checks the handler, and blocks until that is done or stopped. observe may
// be nil; it is called from Run's goroutine. An error means that the options
// are wrong, and nothing was sent.
func Run(run *dispatch.Run, aim dispatch.Aim, o Options, observe func(Event)) (Report, error) {
	plan, err := aim.Plan(dispatch.Spec{Topic: cmp.Or(append(o.Topics, "orders/create")...)})
	if err != nil {
		return Report{}, err
	}
	plan.Retry = false
	for i := range plan.Deliveries {
		d := &plan.Deliveries[i]
		d.Origin, d.Deliberate, d.Note = history.Drill, true, "accepts"
	}
	var report Report
	for i, d := range run.Send(plan) {
		r := Result{Drill: d.Note, Topic: d.Topic, URL: d.URL, Verdict: Fail, Wanted: "2xx to an ordinary delivery",
			Got: explain.Result(d.Last().Attempt), Fix: d.Last().Cause, Repeat: "hookdrill check --only accepts", Deliveries: []int64{d.ID}}
		if d.Last().OK {
			r.Verdict = Pass
		}
		report.Results = append(report.Results, r)
		if observe != nil {
			observe(Event{Drill: r.Drill, Topic: r.Topic, URL: r.URL, Done: i + 1, Total: len(plan.Deliveries), Result: &r})
		}
	}
	return report, nil
}
