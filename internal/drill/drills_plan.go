package drill

import (
	"maps"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
)

const planKept = "the new plan stayed when the old one was cancelled"

func planChange(t tools) finding {
	seed := newTimeline().seed
	oldPlan := nextPlanUpdate(t, variation{seed: seed, builtIn: "default"})
	if f := t.send.expect(Fail, oldPlan, "an active subscription"); f.bad() {
		return f.withAdvice(f.proof.Last().Advice)
	}
	newPlan := nextPlanUpdate(t, variation{seed: seed, builtIn: "new-plan"})
	w := t.observe.state(newPlan)
	w.followFlags()
	if f := t.send.expect(Fail, newPlan, "a second active subscription, with a null capped_amount"); f.bad() {
		return f.withFix("a shop gets a new subscription before its old one ends, and capped_amount can be null")
	}
	w.allowChange()

	cancelled := nextPlanUpdate(t, variation{seed: seed, builtIn: "cancelled"})
	held := marksOf(newPlan, cancelled).in(w.settled())
	states := planStates{withPlan: w.reading()}
	cancelled = t.send.one(cancelled)
	if !delivered(cancelled) {
		return badResponse(Fail, cancelled, "the end of the old subscription").withFix(ignoredDeliveryFix)
	}
	w.allowChange()
	states.oldCancelled = w.reading()
	if obstacle := w.obstacle(); obstacle != nil {
		return *obstacle
	}
	if lost := held.notIn(states.oldCancelled.State); len(lost) > 0 {
		return fault(Fail, cancelled, "once the old subscription was cancelled, the state lost the new one's "+lost.String())
	}
	namesPlan := len(held) > 0
	if namesPlan && states.oldCancelled.equal(states.withPlan) {
		return pass(planKept)
	}

	// The plan may hang on a flag, with no value from a payload. Ending the new plan too shows what a shop with none looks like.
	t.send.one(nextPlanUpdate(t, variation{seed: seed, builtIn: "new-plan", rewrite: func(body []byte) []byte {
		return replace(body, "app_subscription.status", jsonString("CANCELLED"))
	}}))
	w.allowChange()
	states.withNoPlan = w.reading()
	t.send.one(nextPlanUpdate(t, variation{seed: newTimeline().seed, builtIn: "new-plan"}))
	w.allowChange()
	states.subscribedAgain = w.reading()
	if obstacle := w.obstacle(); obstacle != nil {
		return *obstacle
	}
	return states.judge(t, cancelled, namesPlan)
}

// nextPlanUpdate builds a delivery that is newer than all before it. A shop has one plan, and times have no fractions.
func nextPlanUpdate(t tools, v variation) history.Delivery {
	t.send.pause(time.Until(time.Now().Truncate(time.Second).Add(time.Second)))
	return t.send.build(v)
}

// planStates are what the handler held for a shop, in the order of the drill's steps.
type planStates struct {
	withPlan, oldCancelled, withNoPlan, subscribedAgain Reading
}

// judge tells whether the old subscription's end left the shop as one with a plan, or as one with none.
// namesPlan says that the state still holds the new plan's own values.
func (s planStates) judge(t tools, cancelled history.Delivery, namesPlan bool) finding {
	// A flag stands for the plan only if the plan's end switches it, and a new plan switches it back.
	planFlags := standingAs(s.withNoPlan.Flags.SwitchedSince(s.withPlan.Flags), s.subscribedAgain, s.withPlan)
	same := func(a, b Reading) bool {
		return maps.Equal(a.State, b.State) && len(standingAs(planFlags, a, b)) == len(planFlags)
	}
	const asWithNoPlan = "cancelling the old subscription left the state of a shop with no plan"
	endShows := !same(s.withPlan, s.withNoPlan)
	planLost := endShows && same(s.oldCancelled, s.withNoPlan)
	switch {
	case planLost && len(planFlags) > 0:
		return fault(Fail, cancelled, asWithNoPlan+": it switched "+flagNames(planFlags))
	case planLost:
		return fault(Fail, cancelled, asWithNoPlan)
	case namesPlan, endShows && same(s.oldCancelled, s.withPlan):
		return pass(planKept)
	case !endShows:
		return inconclusive("a shop's plan does not show in "+t.observe.observers.names(StateEvidence), "").
			withFlagFix("make --state-cmd print the shop's plan")
	}
	return inconclusive("each cancellation changes the state, which does not name the plan", "").
		withFlagFix("make --state-cmd print the shop's plan, and no time")
}
