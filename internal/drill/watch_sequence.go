package drill

import (
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/history"
)

// A sequence sends some deliveries about a fresh resource. It calls startWatching just before
// those whose effects count, and returns all that it sent.
type sequence func(startWatching func(about history.Delivery)) []history.Delivery

// A sequenceRun is what became of a sequence.
type sequenceRun struct {
	sent []history.Delivery
	// watch is nil if no observer shows effects.
	watch *watch
}

// run sends a sequence, and waits until its effects have stopped changing.
func (o watcher) run(send sequence) sequenceRun {
	var r sequenceRun
	r.sent = send(func(about history.Delivery) {
		if o.watchesEffects() {
			o.usualEffects() // That teaches the check how long the handler's work takes.
			r.watch = o.begin(EffectEvidence, about)
		}
	})
	if r.watch != nil {
		r.watch.waitUntilSteady(r.watch.pace().quickSettle())
	}
	return r
}

// effects returns the work that the run has shown so far, without what may be logs.
func (r sequenceRun) effects() Effects {
	if r.watch == nil || !r.watch.working() {
		return nil
	}
	return filter(r.watch.latest.Effects.withoutLogs(), func(e Effect) bool { return e.Count > 0 })
}

// finalEffects is effects after a longer wait, for when a verdict depends on them.
func (r sequenceRun) finalEffects() Effects {
	if r.watch != nil {
		r.watch.waitUntilSteady(r.watch.pace().fullSettle())
	}
	return r.effects()
}

// reaches waits for the run to show at least the wanted effects, and reports whether it did.
func (r sequenceRun) reaches(wanted Effects) bool {
	isComplete := func(reading Reading) bool { return find(wanted, reading.Effects, tooFew) == nil }
	return r.watch != nil && r.watch.waitFor(r.watch.pace().patience(), isComplete)
}

// refused returns the first delivery that did not get 2xx, if there is one.
func (r sequenceRun) refused() (history.Delivery, bool) {
	if failed := failures(r.sent); len(failed) > 0 {
		return failed[0], true
	}
	return history.Delivery{}, false
}

func (r sequenceRun) last() history.Delivery { return r.sent[len(r.sent)-1] }

// oneAtATime is inOrder, but lets a handler that works after its response finish each delivery first.
func (o watcher) oneAtATime(all ...history.Delivery) []history.Delivery {
	var sent []history.Delivery
	for i, d := range all {
		if i > 0 && o.watchesEffects() && o.observers.pace.worksLater {
			o.begin(EffectEvidence, d)
		}
		d = o.send.one(d)
		sent = append(sent, d)
		if !delivered(d) {
			break
		}
	}
	return sent
}

// A comparison sets the effects of a sequence against those of a harmless twin.
type comparison struct {
	// what and twinWhat name the two in a report.
	what, twinWhat string
	twin           sequence
	// twinEffects are those of the twin's first run.
	twinEffects Effects
}

// blameMissing returns the finding for work that the twin caused and the run did not, or nil.
// It first runs the twin some more times, as only a steady count can prove a fault.
func (c comparison) blameMissing(o watcher, r sequenceRun) *finding {
	if r.reaches(c.twinEffects) {
		return nil
	}
	got := r.watch.latest.Effects
	steady := c.twinEffects
	var missing *Effect
	for range mostControls {
		control := o.run(c.twin)
		control.reaches(steady) // If it does not, its counts differ below.
		if obstacle := r.watch.obstacle(); obstacle != nil {
			return obstacle
		}
		again := control.effects()
		steady = filter(steady, func(e Effect) bool { return again.count(e.Kind) == e.Count })
		if len(steady) == 0 {
			return new(unsteady(c.twinWhat).withProof(r.last()))
		}
		missing = find(steady, got, tooFew)
		if missing == nil {
			return nil
		}
	}
	f := c.fault(r.last(), *missing, got.count(missing.Kind), missing.Count)
	f.missingWork = true
	return &f
}

// fault reports that one kind of effect came got times, where the twin had it wanted times.
func (c comparison) fault(proof history.Delivery, kind Effect, got, wanted int64) finding {
	evidence := fmt.Sprintf("%s %s, where %s %s", c.what, kind.Describe(got), c.twinWhat, kind.Describe(wanted))
	if kind.MaybeLog {
		return fault(Warn, proof, evidence).withFix(kind.warningFix(got, wanted))
	}
	return fault(Fail, proof, evidence)
}

func unsteady(what string) finding {
	return inconclusive("the effects of "+what+" differ from one try to the next", "").withFlagFix(unsteadyFix)
}

// excess returns an effect that came more often than in any of the limits, or nil.
func excess(got Effects, limits ...Effects) *Effect {
	for _, effect := range got {
		if !slices.ContainsFunc(limits, func(limit Effects) bool { return limit.count(effect.Kind) >= effect.Count }) {
			return &effect
		}
	}
	return nil
}
