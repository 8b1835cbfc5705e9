package drill

import (
	"fmt"
	"maps"
	"time"

	"github.com/hookdrill/hookdrill/internal/effects"
	"github.com/hookdrill/hookdrill/internal/history"
)

func afterDelete(t tools) finding {
	deletes := t.app.sibling(t.sub, t.sub.resource()+"/delete")
	if !takesOrdinary(t.on(deletes)) {
		return deletes.blocked()
	}
	// Both updates have the same values, so a row that is only flagged as deleted has nothing to take from the late one.
	timeline := newTimeline()
	update := func(ago time.Duration) history.Delivery {
		return buildVersion(t, timeline, newerValues, time.Now().Add(-ago))
	}
	w, end := storeFirstVersion(t, timeline, update(time.Minute))
	if end != nil {
		return *end
	}

	w.followFlags()
	stored := w.reading()
	if f := t.send.expect(Fail, t.on(deletes).send.build(timeline.at(time.Now())), "the delete of a stored resource"); f.bad() {
		return f.withAdvice(f.proof.Last().Advice)
	}
	w.waitForChange()
	if obstacle := w.obstacle(); obstacle != nil {
		return *obstacle
	}
	deleted := w.reading()
	deleteFlags := filter(deleted.Flags.SwitchedSince(stored.Flags), func(flag effects.Flag) bool { return flag.OfResource })
	if maps.Equal(deleted.State, stored.State) && len(deleteFlags) == 0 {
		return skipped(fmt.Sprintf("%s changes nothing of the resource in %s", deletes.Topic, t.observe.observers.names(StateEvidence)))
	}

	late := t.send.one(update(30 * time.Second))
	if !delivered(late) {
		return badResponse(Fail, late, "an update of a deleted resource").withFix(ignoredDeliveryFix)
	}
	w.settled()
	if obstacle := w.obstacle(); obstacle != nil {
		return *obstacle
	}
	after := w.reading()
	const what = "an update from before the delete"
	// Values in new places do not count: a sound handler may keep each version that it gets.
	for place := range stored.State {
		if deleted.State[place] == "" && after.State[place] != "" {
			return fault(Warn, late, what+" brought the resource back: "+after.State.summary())
		}
	}
	if change := overwritten(deleted.State, after.State); change != "" {
		return fault(Warn, late, what+" "+change)
	}

	undone := standingAs(deleteFlags, after, stored)
	kept := standingAs(deleteFlags, after, deleted)
	switch {
	case len(undone) == 0:
		return pass(what + " left the resource deleted")
	case len(kept) == 0:
		return fault(Warn, late, what+" brought the resource back: it undid "+flagNames(undone))
	}
	return inconclusive(what+" undid "+flagNames(undone)+", and left "+flagNames(kept), "").withProof(late).
		withFlagFix("make --state-cmd print whether the resource is deleted")
}
