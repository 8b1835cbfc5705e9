package drill

import (
	"errors"
	"maps"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/effects"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// A watcher is the tool with which a drill observes one subscription.
type watcher struct {
	observers *observers
	// send makes the deliveries that show what the handler usually does.
	send deliverer
}

// A watch follows one kind of evidence through all the observers that show it.
type watch struct {
	watcher watcher
	kind    Evidence
	parts   map[*activeObserver]Watch
	// start is how many deliveries had been sent when the watch began.
	start int
	// followsFlags is true if readings keep their flags. Most drills must not take a flag for stored work.
	followsFlags bool

	// latest is the latest reading, which was asked for at readAt.
	latest Reading
	readAt time.Time
	// nothingStored is why the latest reading holds no state, if an observer gave a reason.
	nothingStored error
	// sawLateWork is true if a reading changed although no delivery came between it and
	// the one before. lag is how long after the last response that one was made.
	sawLateWork bool
	lag         time.Duration
}

// begin starts a watch once the work of earlier deliveries is done.
func (o watcher) begin(kind Evidence, about history.Delivery) *watch {
	if o.observers.restedAt < o.send.traffic.count() {
		o.wake()
		o.beginAtOnce(kind, about).waitUntilSteady(o.observers.pace.quickSettle())
	}
	return o.beginAtOnce(kind, about)
}

func (o watcher) beginAtOnce(kind Evidence, about history.Delivery) *watch {
	w := &watch{watcher: o, kind: kind, parts: map[*activeObserver]Watch{}, start: o.send.traffic.count()}
	if !w.working() {
		return w
	}
	for _, active := range o.observers.showing(kind) {
		part, err := o.watchWith(active, about)
		if err != nil {
			active.fail(err)
			return w
		}
		w.parts[active] = part
	}
	if kind == StateEvidence {
		w.read() // Effects count from nothing, but a resource may have a state already.
	}
	return w
}

// watchWith gives an observer that fails at once a second chance, since a queue
// may have yet to make the file or the table that it reads.
func (o watcher) watchWith(active *activeObserver, about history.Delivery) (Watch, error) {
	settle := o.observers.pace.fullSettle()
	start := time.Now()
	part, err := active.observer.Watch(o.observers.ctx, about)
	if err == nil || time.Since(start) > max(settle, time.Second) {
		return part, err
	}
	o.send.pause(settle)
	return active.observer.Watch(o.observers.ctx, about)
}

// wake sends a request that should cause no work. A frozen serverless function
// then finishes what it began, which would otherwise be blamed on the next delivery.
func (o watcher) wake() {
	if !o.observers.worksByItself && o.send.sub.signed() {
		o.send.forgery()
	}
}

// obstacle returns the drill's finding if the watch cannot be trusted, and otherwise nil.
func (w *watch) obstacle() *finding { return w.watcher.observers.obstacle(w.kind) }

func (w *watch) working() bool { return w.obstacle() == nil && w.watcher.observers.ctx.Err() == nil }

func (w *watch) pace() *pace { return w.watcher.observers.pace }

// read asks every observer, and keeps what they show as the latest reading.
func (w *watch) read() {
	if !w.working() {
		return
	}
	traffic := w.watcher.send.traffic
	askedAt := time.Now()
	reading := Reading{State: State{}, Flags: effects.Flags{}}
	w.nothingStored = nil
	for _, active := range w.watcher.observers.showing(w.kind) {
		part, err := w.parts[active].Read(traffic.ctx, traffic.since(w.start))
		reading.MovedNumber = reading.MovedNumber || part.MovedNumber
		switch {
		case errors.As(err, new(nothingStoredError)):
			w.nothingStored = err
		case err != nil:
			active.fail(err)
			return
		case w.kind == EffectEvidence:
			reading.Effects = append(reading.Effects, part.Effects...)
		case w.kind == CallEvidence:
			reading.Calls = part.Calls
			reading.CallsInProgress = part.CallsInProgress
		default:
			maps.Copy(reading.State, part.State)
		}
		if w.followsFlags {
			maps.Copy(reading.Flags, part.Flags)
		}
	}

	changed := !reading.equal(w.latest)
	if changed && w.readAt.After(traffic.lastAt) {
		w.sawLateWork = true
		w.lag = w.readAt.Sub(traffic.lastAt)
	}
	w.latest = reading
	w.readAt = askedAt
}

// waitFor reads until a reading is as wanted, and reports whether that happened within the limit.
func (w *watch) waitFor(limit time.Duration, wanted func(Reading) bool) bool {
	deadline := time.Now().Add(limit)
	for w.working() {
		w.read()
		if wanted(w.latest) {
			return true
		}
		if !w.readAt.Before(deadline) {
			break
		}
		w.watcher.send.pause(w.pace().pollInterval())
	}
	return false
}

// changesWithin reports whether a reading comes to differ from the latest one within the limit.
func (w *watch) changesWithin(limit time.Duration) bool {
	before := w.latest
	return w.waitFor(limit, func(r Reading) bool { return !r.equal(before) })
}

// waitUntilSteady reads until nothing has changed for the given time.
func (w *watch) waitUntilSteady(quiet time.Duration) {
	const rounds = 20
	giveUpAt := time.Now().Add(rounds * w.pace().fullSettle())
	w.read()
	for changes := 0; w.changesWithin(quiet); changes++ {
		if changes >= rounds && time.Now().After(giveUpAt) {
			w.giveUp(rounds * w.pace().fullSettle())
		}
	}
	w.watcher.observers.restedAt = w.watcher.send.traffic.count()
}

func (w *watch) giveUp(after time.Duration) {
	observers := w.watcher.observers
	for _, active := range observers.showing(w.kind) {
		active.fail(advice.Advice{
			Cause:  observers.names(w.kind) + " kept changing for " + explain.Duration(after) + " while nothing was sent",
			Fix:    "leave out what changes by itself, or give a long queue more time with --settle",
			Action: advice.CommandOnly,
		})
	}
}

// waitForWork waits for the work of an ordinary delivery that was just sent, learns
// how long it takes, and reports whether any came.
func (w *watch) waitForWork(limit, quiet time.Duration) bool {
	w.sawLateWork = false
	w.lag = 0
	if !w.changesWithin(limit) {
		return false
	}
	w.watcher.observers.worksByItself = true
	w.pace().learn(w)
	w.waitUntilSteady(max(quiet, 2*w.lag))
	w.pace().learn(w)
	return true
}

// worksWhenWoken is for a watch that has waited in vain. It reports whether the
// work shows once another request comes, although such a request causes none itself.
func (w *watch) worksWhenWoken() bool {
	if w.watcher.observers.worksByItself || !w.watcher.send.sub.signed() || !w.working() {
		return false
	}
	settle := w.pace().fullSettle()
	w.watcher.wake()
	if !w.changesWithin(settle) {
		w.watcher.observers.restedAt = w.watcher.send.traffic.count()
		return false
	}
	w.waitUntilSteady(settle)
	w.watcher.wake()
	return !w.changesWithin(settle)
}
