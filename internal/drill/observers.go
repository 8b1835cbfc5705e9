package drill

import (
	"context"
	"errors"
	"slices"

	"github.com/hookdrill/hookdrill/internal/advice"
)

// observers are those of one check, and what they have taught it about the handler.
type observers struct {
	ctx    context.Context
	app    *app
	active []*activeObserver
	pace   *pace
	// wanted is the evidence that the drills read.
	wanted []Evidence
	// database is nil if none was found, and api without the practice shop.
	database *databaseObserver
	api      *apiObserver

	// restedAt is how many deliveries had been sent when the handler was last seen at rest.
	restedAt int
	// primed is true once the observers have seen what a lone forgery does.
	primed bool
	// calibrated is true once the first topic's effects have been measured, which takes more care.
	calibrated bool
	// worksByItself is true once the handler was seen to work with no further request to
	// wake it. frozen is true once it was seen not to.
	worksByItself, frozen bool
}

// An activeObserver is an observer in use.
type activeObserver struct {
	observer Observer
	// usedFor is the evidence that the check takes from it.
	usedFor []Evidence
	started bool
	// failure, once set, is the finding of each drill that needs the observer. It is not asked again.
	failure *finding
}

// startObservers picks the observers for the evidence that the drills read. The
// user's commands win over the database, and API calls add to either.
func startObservers(ctx context.Context, a *app, drills []drill, pace *pace) *observers {
	var wanted []Evidence
	for _, d := range drills {
		wanted = append(wanted, d.reads...)
	}
	o := &observers{ctx: ctx, app: a, pace: pace, wanted: wanted}
	for _, command := range commandObservers(a) {
		o.start(command, wanted)
	}
	unobserved := filter(wanted, func(kind Evidence) bool { return !slices.Contains(a.observed, kind) })
	o.database = findDatabase(ctx, a, pace)
	if o.database != nil {
		o.start(o.database, unobserved)
	}
	o.api = findPracticeShop(a)
	if o.api != nil {
		o.start(o.api, append(wanted, CallEvidence)) // Its calls can explain why any delivery failed.
	}
	return o
}

func (o *observers) close() {
	if o.database != nil {
		o.database.watcher.Close()
	}
}

// start puts an observer to use, if it shows any of the evidence.
func (o *observers) start(observer Observer, wanted []Evidence) {
	usedFor := filter(wanted, observer.Shows)
	if len(usedFor) == 0 {
		return
	}
	err := observer.Start(o.ctx)
	active := &activeObserver{observer: observer, usedFor: usedFor, started: err == nil}
	switch {
	case err == nil:
	case observer == Observer(o.database) && o.app.planner.SetByFlag("db"):
		// Whoever names a database wants verdicts from it, and not passes by responses alone.
		active.fail(err)
	default:
		o.app.note(adviceOf(err))
		return
	}
	o.active = append(o.active, active)
	o.app.observed = append(o.app.observed, usedFor...)
}

func (o *observers) showing(kind Evidence) []*activeObserver {
	return filter(o.active, func(active *activeObserver) bool { return slices.Contains(active.usedFor, kind) })
}

// names writes the observers of some evidence as a message would.
func (o *observers) names(kind Evidence) string {
	return list(distinct(o.showing(kind), func(active *activeObserver) string { return active.observer.Name() }), "and")
}

// obstacle returns the finding of a drill that needs the evidence, if that cannot be trusted.
func (o *observers) obstacle(kind Evidence) *finding {
	for _, active := range o.showing(kind) {
		if active.failure != nil {
			return active.failure
		}
	}
	if o.frozen {
		return new(inconclusive("the work for a delivery showed only when the next request came", "").withAdvice(advice.Advice{
			Cause: "the handler stops once it has responded, as a frozen serverless function does, so production can lose that work",
			Fix:   "store or queue the delivery before you respond",
		}))
	}
	return nil
}

func (o *observers) commandFailed() bool {
	return slices.ContainsFunc(o.active, func(active *activeObserver) bool { return active.isCommand() && active.failure != nil })
}

// byCommand reports whether the user gave a command to show that evidence.
func (o *observers) byCommand(kind Evidence) bool {
	return slices.ContainsFunc(o.showing(kind), (*activeObserver).isCommand)
}

// seeOnlyMutations reports whether nothing but the practice shop shows effects.
func (o *observers) seeOnlyMutations() bool {
	showing := o.showing(EffectEvidence)
	return len(showing) == 1 && showing[0].observer == Observer(o.api)
}

func (o *observers) addSummaries() {
	for _, active := range o.active {
		if !active.started {
			continue
		}
		if summary := active.observer.Summary(o.ctx); summary != "" {
			o.app.note(advice.Advice{Cause: summary})
		}
	}
}

func (a *activeObserver) isCommand() bool {
	_, ok := a.observer.(*commandObserver)
	return ok
}

// fail takes the observer out of use.
func (a *activeObserver) fail(err error) {
	problem := adviceOf(err)
	fix := advice.Advice{Cause: "this says nothing about the handler", Fix: problem.Fix, Action: problem.Action}
	a.failure = new(inconclusive(problem.Cause, "").withAdvice(fix))
}

func adviceOf(err error) advice.Advice {
	if known, ok := errors.AsType[advice.Advice](err); ok {
		return known
	}
	return advice.Advice{Cause: err.Error()}
}
