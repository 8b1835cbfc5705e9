package drill

import (
	"time"

	"github.com/hookdrill/hookdrill/internal/plan"
)

// usualEffects returns the effects of one ordinary delivery, which it measures once
// for each subscription. There are none if no observer shows any.
func (o watcher) usualEffects() Effects {
	sub := o.send.sub
	if sub.measured || !o.watchesEffects() || o.observers.obstacle(EffectEvidence) != nil {
		return sub.usualEffects
	}
	o.showForgery()

	pace := o.observers.pace
	first := !o.observers.calibrated
	limit := pace.fullSettle()
	if first {
		limit = pace.patience()
	}
	usual, woken := o.measure(limit)
	if woken && !first {
		// After so short a wait the work may only have been slow.
		usual, woken = o.measure(pace.patience())
	}
	if woken {
		o.observers.frozen = true
	}
	if first && len(usual) > 0 {
		usual = o.measureUntilTwoAgree(usual)
	}

	o.observers.calibrated = true
	sub.measured = true
	sub.usualEffects = usual
	sub.effectsHidden = len(usual) == 0 && o.observers.seeOnlyMutations() && o.observers.obstacle(EffectEvidence) == nil
	return usual
}

// showForgery lets the observers see a lone forgery, from which they can tell
// which tables get a row for every request.
func (o watcher) showForgery() {
	if o.observers.primed || !o.send.sub.signed() {
		return
	}
	o.observers.primed = true
	forgery := o.send.build(variation{signature: plan.Wrong})
	w := o.begin(EffectEvidence, forgery)
	o.send.one(forgery)
	w.waitUntilSteady(o.observers.pace.fullSettle() / 5)
}

// measureUntilTwoAgree guards against a slow queue that still holds earlier deliveries.
func (o watcher) measureUntilTwoAgree(last Effects) Effects {
	const tries = 3
	for range tries {
		next, _ := o.measure(o.observers.pace.patience())
		if next.equal(last) {
			break
		}
		last = next
	}
	return last
}

// measure sends an ordinary delivery, and returns the effects that begin within the
// limit. If there are none, woken says whether the next request brought them.
func (o watcher) measure(limit time.Duration) (effects Effects, woken bool) {
	for range recoveryPauses {
		d := o.send.build(variation{})
		w := o.begin(EffectEvidence, d)
		if !w.working() {
			break
		}
		d = o.send.one(d)
		switch {
		case noResponse(d):
			return nil, false
		case !delivered(d):
			// The handler has taken such a delivery before, so it may be overloaded.
			o.send.pause(o.send.app.pause())
		case w.waitForWork(limit, o.observers.pace.fullSettle()):
			return filter(w.latest.Effects, func(e Effect) bool { return e.Count > 0 }), false
		default:
			o.observers.restedAt = o.send.traffic.count()
			return nil, w.worksWhenWoken()
		}
	}
	return nil, false
}
