// Package drill sends a handler what production will send it one day, and
// judges it from outside.
//
// Each drill is a value in the table of a drills_*.go file. [Run] turns the
// table and the app's subscriptions into jobs, and gives each job a trial: the
// means to send deliveries and to watch their effects.
package drill

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// A check is one run of the drills.
type check struct {
	Options
	ctx    context.Context
	via    *dispatch.Run
	aim    plan.Planner
	drills []drill
	subs   []*subscription
	report Report

	count, state *gauge
	// settle grows when effects are seen to take longer.
	settle time.Duration
	// unsettled is true while effects may be under way that no drill has waited for.
	unsettled bool
	// calibrated is true once the first unit has been learnt, which takes more care.
	calibrated bool

	// halt, once set, is the finding of every drill that is left.
	halt     *finding
	timeouts int
	// latest is the latest trial to have reached the handler.
	latest *trial
}

// Run checks the handler, and blocks until that is done or stopped. observe may
// be nil; it is called from Run's goroutine. An error means that the options
// are wrong, and nothing was sent.
func Run(run *dispatch.Run, aim plan.Planner, o Options, observe func(Event)) (Report, error) {
	ctx, cancel := context.WithCancel(run.Context())
	defer cancel()
	go func() {
		select {
		case <-o.Stop:
			cancel()
		case <-ctx.Done():
		}
	}()
	c, err := newCheck(ctx, run, aim, o)
	if err != nil {
		return Report{}, err
	}
	if observe == nil {
		observe = func(Event) {}
	}
	jobs := c.jobs()
	for i, j := range jobs {
		observe(Event{Drill: j.name, Topic: j.candidates[0].Topic, URL: j.candidates[0].url, Done: i, Total: len(jobs)})
		r := c.do(j)
		if c.report.Stopped = ctx.Err() != nil; c.report.Stopped {
			break
		}
		c.report.Results = append(c.report.Results, r)
		observe(Event{Drill: r.Drill, Topic: r.Topic, URL: r.URL, Done: i + 1, Total: len(jobs), Result: &r})
	}
	c.report.Unreached = c.report.Refused && c.latest == nil
	c.report.CommandFailed = c.count.failed() || c.state.failed()
	c.closingNotes()
	return c.report, nil
}

func newCheck(ctx context.Context, run *dispatch.Run, aim plan.Planner, o Options) (c *check, err error) {
	c = &check{Options: o, ctx: ctx, via: run, aim: aim}
	if c.drills, err = o.chooseDrills(); err != nil {
		return nil, err
	}
	if c.settle, err = o.settleTime(); err != nil {
		return nil, err
	}
	if c.Topics, err = o.namedTopics(aim.Config); err != nil {
		return nil, err
	}
	c.count = newGauge("--count-cmd", o.CountCmd, "HOOKDRILL_COUNT_CMD", o.commandLimit)
	c.state = newGauge("--state-cmd", o.StateCmd, "HOOKDRILL_STATE_CMD", o.commandLimit)
	return c, c.subscribe()
}

func (c *check) do(j job) Result {
	t := &trial{check: c, job: j, sub: j.candidates[0]}
	f := t.judge()
	r := Result{Drill: j.name, Topic: t.sub.Topic, URL: t.sub.url, Verdict: f.verdict, Wanted: j.wants, Deliveries: []int64{}}
	r.Got, r.Fix, r.Repeat = c.hideSecrets(f.got), c.hideSecrets(f.fix), t.repeat()
	if f.proof.ID != 0 {
		r.Deliveries = append(r.Deliveries, f.proof.ID)
	}
	for _, d := range t.sent {
		if d.ID != f.proof.ID {
			r.Deliveries = append(r.Deliveries, d.ID)
		}
	}
	return r
}

// hideSecrets masks what an answer or a command has echoed. A secret of a few
// letters would match ordinary words.
func (c *check) hideSecrets(text string) string {
	const shortest = 6
	secrets := []string{c.aim.Secret.Reveal(), c.previousSecret()}
	for _, other := range c.aim.App.OtherSecrets() {
		secrets = append(secrets, other.Reveal())
	}
	for _, secret := range secrets {
		if len(secret) >= shortest {
			text = strings.ReplaceAll(text, secret, "[secret]")
		}
	}
	return text
}

func (c *check) note(text string) {
	if !slices.Contains(c.report.Notes, text) {
		c.report.Notes = append(c.report.Notes, text)
	}
}

func (c *check) closingNotes() {
	if c.latest != nil && slices.ContainsFunc(c.subs, func(s *subscription) bool { return s.throwaway && s.ordinary != nil }) {
		c.note("Topics that make apps delete data came from " + plan.ThrowawayShop + "; --destructive sends them from " + c.aim.Shop + ".")
	}
	if c.anyAccepted() && c.madeUpShop() {
		c.note("The shop " + c.aim.Shop + " is made up, so the handler may have answered 200 without doing its work; " +
			"name your dev store with --shop.")
	}
	if left := c.leftOut(); len(left) > 0 && c.report.Count(Fail)+c.report.Count(Warn) > 0 {
		c.note("The repeat commands hold no secret: add your " + list(left, "and") + " to them.")
	}
}

func (c *check) madeUpShop() bool { return c.aim.Setting("shop").Source == settings.Default }

func (c *check) chosen(name string) bool {
	return slices.ContainsFunc(c.drills, func(d drill) bool { return d.name == name })
}
