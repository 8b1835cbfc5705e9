package drill

import (
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
)

const (
	unsteadyFix = "watch only what this handler does, or give its work more time with --settle"
	onlyALogFix = "if that is only a log, name the table under ignore-tables in hookdrill.toml; " +
		"if it is real work, do it only after verifying, and once for each Webhook-Id"
)

// An effectWatch compares the effects of a drill's deliveries with those of one ordinary delivery.
type effectWatch struct {
	watcher watcher
	// usual are the effects of one ordinary delivery. If there are none, watch is nil.
	usual Effects
	watch *watch
}

// effects begins to watch for effects. Call it before sending the delivery.
func (o watcher) effects(about history.Delivery) *effectWatch {
	w := &effectWatch{watcher: o, usual: o.usualEffects()}
	if len(w.usual) > 0 {
		w.watch = o.begin(EffectEvidence, about)
	}
	return w
}

// visible reports whether the observers show the effects of this topic.
func (w *effectWatch) visible() bool { return w.watch != nil && w.watch.working() }

// settled waits until the effects have stopped changing, and returns them.
func (w *effectWatch) settled() Effects {
	if !w.visible() {
		return nil
	}
	w.watch.waitUntilSteady(w.watch.pace().quickSettle())
	return w.watch.latest.Effects
}

// latest returns the effects at the latest reading. The watch must be visible.
func (w *effectWatch) latest() Effects { return w.watch.latest.Effects }

// awaitUsual waits until the effects of one ordinary delivery are in, or its patience ends.
func (w *effectWatch) awaitUsual() {
	if w.visible() {
		w.watch.waitFor(w.watch.pace().patience(), func(r Reading) bool {
			return find(w.usual.withoutLogs(), r.Effects, tooFew) == nil
		})
	}
}

// expectOnce wants exactly the effects of one ordinary delivery. what names the
// deliveries, all of which got 2xx.
func (w *effectWatch) expectOnce(what string) finding {
	w.awaitUsual()
	w.settled()
	if f := w.blame(Fail, what, tooMany); f != nil {
		return *f
	}
	if f := w.blameMissing(Fail, what, tooFew); f != nil {
		return *f
	}
	return w.pass("2xx for "+what, "one effect")
}

// expectUsual wants at least the effects of one ordinary delivery, and otherwise gives the verdict.
func (w *effectWatch) expectUsual(otherwise Verdict, what string) finding {
	w.awaitUsual()
	w.settled()
	if f := w.blameMissing(otherwise, what, tooFew); f != nil {
		return *f
	}
	return w.pass("2xx for "+what, "the usual effect")
}

// expectAny wants some of an ordinary delivery's effects, and otherwise gives the
// verdict. It is for a payload that rightly causes more or less work than usual.
func (w *effectWatch) expectAny(otherwise Verdict, what string) finding {
	if w.visible() && !w.watch.waitFor(w.watch.pace().patience(), w.hasAnyUsual) {
		if f := w.blameMissing(otherwise, what, tooFew); f != nil {
			return *f
		}
	}
	w.settled()
	return w.pass("2xx for "+what, "it had an effect")
}

// hasAnyUsual reports whether a reading holds some of the effects of an ordinary delivery.
func (w *effectWatch) hasAnyUsual(r Reading) bool {
	return find(w.usual.withoutLogs(), r.Effects, anyAtAll) != nil
}

// A mismatch compares the count of one kind of effect with that of an ordinary delivery.
type mismatch func(got, usual int64) bool

func tooMany(got, usual int64) bool { return got > usual }
func tooFew(got, usual int64) bool  { return got < usual }
func anyAtAll(got, _ int64) bool    { return got != 0 }

// find returns a usual effect whose count in got is a mismatch, or nil. It prefers one that is no log.
func find(usual, got Effects, wrong mismatch) *Effect {
	found := Effects(filter(usual, func(e Effect) bool { return wrong(got.count(e.Kind), e.Count) }))
	if len(found) == 0 {
		return nil
	}
	return &found.withoutLogs()[0]
}

// withoutLogs leaves out the effects that may be logs, unless there are no others.
func (e Effects) withoutLogs() Effects {
	if work := filter(e, func(effect Effect) bool { return !effect.MaybeLog }); len(work) > 0 {
		return work
	}
	return e
}

// blame returns the finding for a mismatch in the latest effects, or nil if there is none.
// It first measures an ordinary delivery again, as only a steady count can prove a fault.
func (w *effectWatch) blame(v Verdict, what string, wrong mismatch) *finding {
	return w.blameAmong(w.usual, v, what, wrong, 1)
}

// mostControls is how many harmless tries must agree before a difference from them is a fault.
// A sound handler may act on only some deliveries, such as every second order.
const mostControls = 4

// blameMissing is blame for work that was not done.
func (w *effectWatch) blameMissing(v Verdict, what string, wrong mismatch) *finding {
	f := w.blameAmong(w.usual.withoutLogs(), v, what, wrong, mostControls)
	if f == nil || !f.bad() {
		return f
	}
	if w.watcher.send.sub.sameResource {
		return new(inconclusive(f.got, "").withAdvice(sameResourceAdvice(w.watcher.send.sub)).withProof(f.proof))
	}
	f.missingWork = true
	return f
}

// blameAmong blames only an effect whose count is the same in that many further ordinary deliveries.
func (w *effectWatch) blameAmong(suspects Effects, v Verdict, what string, wrong mismatch, controls int) *finding {
	if !w.visible() {
		return nil
	}
	got := w.watch.latest.Effects
	suspect := find(suspects, got, wrong)
	if suspect == nil {
		return nil
	}
	sent := w.watcher.send.traffic.sent
	proof := sent[len(sent)-1]

	var again Effects
	for range controls {
		again, _ = w.watcher.measure(w.watch.pace().patience())
		if again.count(suspect.Kind) != suspect.Count {
			break
		}
	}
	if obstacle := w.watch.obstacle(); obstacle != nil {
		return obstacle
	}
	isSteady := func(e Effect) bool { return again.count(e.Kind) == e.Count }
	if !slices.ContainsFunc(w.usual.withoutLogs(), isSteady) {
		w.watcher.send.sub.usualEffects = again
		got := fmt.Sprintf("the effects are not steady: one delivery %s, and another %s",
			suspect.Describe(suspect.Count), suspect.Describe(again.count(suspect.Kind)))
		return new(inconclusive(got, "").withProof(proof).
			withFlagFix(unsteadyFix))
	}
	w.usual = filter(w.usual, isSteady)
	w.watcher.send.sub.usualEffects = w.usual

	suspect = find(filter(suspects, isSteady), got, wrong)
	if suspect == nil {
		return nil
	}
	evidence := fmt.Sprintf("%s %s, where one delivery %s", what, suspect.Describe(got.count(suspect.Kind)), suspect.Describe(suspect.Count))
	if suspect.MaybeLog {
		return new(fault(Warn, proof, evidence).withFix(suspect.warningFix(got.count(suspect.Kind), suspect.Count)))
	}
	return new(fault(v, proof, evidence))
}

// warningFix is the fix for a wrong count of an effect that can only warn. If it is "", the drill's own applies.
func (e Effect) warningFix(got, wanted int64) string {
	switch {
	case tooFew(got, wanted):
		return ""
	case e.RepeatFix == "":
		return onlyALogFix
	case tooMany(got, wanted):
		return e.RepeatFix
	}
	return ""
}

// pass is the finding when the responses were right and no effect was wrong. It is a
// full pass only if the effects could be seen.
func (w *effectWatch) pass(responses, effects string) finding {
	if w.visible() {
		return pass("%s; %s", responses, effects)
	}
	return w.watcher.unseenEffects(responses)
}

// unseenEffects is the finding for right responses to deliveries whose effects did not show.
func (o watcher) unseenEffects(responses string) finding {
	sub := o.send.sub
	usual := o.usualEffects()
	if !o.watchesEffects() || sub.effectsHidden {
		f := pass("%s; effects not seen", responses)
		f.responsesOnly = true
		return f
	}
	if obstacle := o.observers.obstacle(EffectEvidence); obstacle != nil {
		return *obstacle
	}

	names := o.observers.names(EffectEvidence)
	if len(usual) > 0 {
		return inconclusive(responses+", but no effect of them shows in "+names, "").withAdvice(o.send.app.noWorkAdvice())
	}
	if sub.mayDoNothing() || o.routeHasEffects() {
		if !sub.mayDoNothing() {
			o.send.app.note(advice.Advice{
				Cause: fmt.Sprintf("No effect of %s shows in %s, so only its responses were judged", sub.Topic, names),
				Fix:   "if it should write something there, look for an error that the handler swallows",
			})
		}
		return skipped(fmt.Sprintf("%s, but no effect of %s shows in %s", responses, sub.Topic, names))
	}
	unseen := inconclusive("an ordinary delivery has no effect that shows in "+names, "")
	if sub.sameResource {
		return unseen.withAdvice(sameResourceAdvice(sub))
	}
	return unseen.withAdvice(o.send.app.noWorkAdvice())
}

func sameResourceAdvice(s *subscription) advice.Advice {
	if s.fixedID {
		return advice.Advice{
			Cause: "with a fixed id, a sound handler may have nothing to add",
			Fix:   "count something that each delivery adds to, or let the drills make up the id",
		}
	}
	return advice.Advice{
		Cause: "every delivery of this topic is about the same thing, so a sound handler may have nothing to add",
		Fix:   "count something that each delivery adds to",
	}
}

// noWorkAdvice lists why an ordinary delivery may leave no trace.
func (a *app) noWorkAdvice() advice.Advice {
	const cause = "the handler may be losing deliveries, work slowly, work where nothing looks, or only keep whole payloads, as an inbox does"
	const fix = "allow more time with --settle, or point --count-cmd and --state-cmd at its work"
	if a.madeUpShop() {
		return advice.Advice{
			Cause:  cause + ". It may also ignore our made-up shop",
			Fix:    "name your shop with --shop, " + fix,
			Action: advice.SetShop,
		}
	}
	return advice.Advice{Cause: cause, Fix: fix, Action: advice.CommandOnly}
}

// watchesEffects is false for the throwaway shop, which has no data to affect.
func (o watcher) watchesEffects() bool {
	return len(o.observers.showing(EffectEvidence)) > 0 && !o.send.sub.throwaway
}

// routeHasEffects reports whether the effects of any topic of the route can be seen.
func (o watcher) routeHasEffects() bool {
	t := tools{app: o.send.app, send: o.send, observe: o}
	return slices.ContainsFunc(t.app.onRoute(o.send.sub), func(s *subscription) bool {
		return takesOrdinary(t.on(s)) && len(t.on(s).observe.usualEffects()) > 0
	})
}
