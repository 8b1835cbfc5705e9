// Package drill sends a handler what production will send it one day, and
// judges it from outside.
//
// A drill is a row in the table of a drills_*.go file, and a plain function over
// tools that send deliveries and observe their effects. [Run] pairs the drills
// with the app's subscriptions, runs them, and makes sure that no drill takes
// the blame for another fault. It knows no drill by name.
//
// The payload*.go files and deliver.go build and send deliveries. Each observer_*.go
// file reads one source of evidence, and the watch*.go files wait for that evidence
// and compare it. The diagnose*.go files find out why an ordinary delivery fails.
package drill

import (
	"context"
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/shop"
)

// A check is one run of the drills.
type check struct {
	ctx       context.Context
	app       *app
	traffic   *traffic
	observers *observers
	report    Report

	// serverDown is true once the server has stopped responding for good.
	serverDown bool
	// lastReached is the latest job whose deliveries got as far as the server.
	lastReached *job
}

// Run checks the handler, and blocks until that is done or stopped. progress may
// be nil; it is called from Run's goroutine. An error means that the options
// are wrong, and that nothing was sent.
func Run(run *dispatch.Run, planner plan.Planner, options Options, progress func(Event)) (Report, error) {
	ctx, cancel := context.WithCancel(run.Context())
	defer cancel()
	go func() {
		select {
		case <-options.Stop:
			cancel()
		case <-ctx.Done():
		}
	}()

	drills, err := options.chooseDrills()
	if err != nil {
		return Report{}, err
	}
	pace, err := options.pace()
	if err != nil {
		return Report{}, err
	}
	app, err := newApp(planner, options, drills)
	if err != nil {
		return Report{}, err
	}
	if progress == nil {
		progress = func(Event) {}
	}

	c := &check{ctx: ctx, app: app, traffic: &traffic{ctx: ctx, run: run.Grouped()}}
	c.observers = startObservers(ctx, app, drills, pace)
	defer c.observers.close()
	c.runJobs(jobsFor(app, drills), progress)
	c.finishReport()
	return c.report, nil
}

func (c *check) runJobs(jobs []*job, progress func(Event)) {
	for i, j := range jobs {
		progress(Event{Drill: j.drill.name, Topic: j.sub.Topic, URL: j.sub.url, Done: i, Total: len(jobs)})
		result := c.runJob(j)
		if c.ctx.Err() != nil {
			c.report.Stopped = true
			return
		}
		c.report.Results = append(c.report.Results, result)
		progress(Event{Drill: result.Drill, Topic: result.Topic, URL: result.URL, Done: i + 1, Total: len(jobs), Result: &result})
	}
}

func (c *check) runJob(j *job) Result {
	began := time.Now()
	start := c.traffic.count()
	f := c.judge(j)
	sent := c.traffic.since(start)
	if slices.ContainsFunc(sent, reached) {
		c.lastReached = j
		c.installAgainAfter(j)
	}
	if f.refused {
		c.report.Refused = true
	}
	if f.bad() && f.fix.IsZero() {
		f.fix.Fix = j.drill.fix
	}
	f.fix.Cause = c.app.hideSecrets(f.fix.Cause)
	f.fix.Fix = c.app.hideSecrets(f.fix.Fix)
	return Result{
		Drill:         j.drill.name,
		Topic:         j.sub.Topic,
		URL:           j.sub.url,
		Verdict:       f.verdict,
		Wanted:        j.drill.wants,
		Got:           c.app.hideSecrets(f.got),
		Fix:           f.fix.String(),
		Advice:        f.fix,
		Repeat:        c.app.repeatCommand(j),
		Deliveries:    deliveryIDs(f.proof, sent),
		Log:           f.proof.Last().Observed.Log,
		ResponsesOnly: f.responsesOnly,
		Duration:      time.Since(began),
	}
}

// installAgainAfter gives the app back the session that a destructive topic from the
// practice shop has cost it. Otherwise the next drill would count that install as an effect.
func (c *check) installAgainAfter(j *job) {
	if c.observers.api != nil && c.app.options.Destructive && appconfig.Destructive(j.sub.Topic) {
		_ = c.observers.api.shop.Install(c.ctx, shop.Domain) // An app with a fixed token needs no install.
	}
}

// deliveryIDs lists the delivery that decided a verdict before the others.
func deliveryIDs(proof history.Delivery, sent []history.Delivery) []int64 {
	ids := []int64{}
	if proof.ID != 0 {
		ids = append(ids, proof.ID)
	}
	for _, d := range sent {
		if d.ID != proof.ID {
			ids = append(ids, d.ID)
		}
	}
	return ids
}

func (c *check) finishReport() {
	if slices.ContainsFunc(c.app.subs, (*subscription).refused) {
		c.report.Refused = true
	}
	c.report.Unreached = c.report.Refused && c.lastReached == nil
	c.report.CommandFailed = c.observers.commandFailed()
	if c.lastReached != nil {
		c.addClosingNotes()
	}
	c.report.Notes = c.app.notes
}
