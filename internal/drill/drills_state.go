package drill

import (
	"fmt"
	"maps"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
)

// storeFirstVersion sends the resource's create, as a handler may ignore updates of what it
// does not know, and then a first version. It returns a finding if that ends the drill.
func storeFirstVersion(t tools, timeline resourceTimeline, first history.Delivery) (stateWatch, *finding) {
	if t.sub.stateUnseen != nil {
		return stateWatch{}, t.sub.stateUnseen
	}
	// Finding this out may send a delivery about another resource, which must not show in the watch.
	creates := t.app.createOf(t.sub)
	takesCreate := creates != nil && !t.sub.sameResource && takesOrdinary(t.on(creates))
	w := t.observe.state(first)
	if obstacle := w.obstacle(); obstacle != nil {
		return w, obstacle
	}
	initial := w.current()
	if takesCreate {
		t.send.one(t.on(creates).send.build(timeline.creation()))
		w.allowChange()
	}
	if f := t.send.expect(Fail, first, "an update"); f.bad() {
		return w, &f
	}
	changed := w.waitForChange()
	w.requireStored()
	if obstacle := w.obstacle(); obstacle != nil {
		return w, obstacle
	}

	names := t.observe.observers.names(StateEvidence)
	switch {
	case changed, t.sub.sameResource:
	case maps.Equal(w.current(), initial) && !t.observe.observers.byCommand(StateEvidence) && t.observe.callsTheAPI():
		t.sub.stateUnseen = new(skipped(fmt.Sprintf("%s causes API calls, and changes nothing in %s", t.sub.Topic, names)))
	case maps.Equal(w.current(), initial):
		t.sub.stateUnseen = new(inconclusive("an ordinary update leaves no state that shows in "+names, "").withAdvice(t.app.noWorkAdvice()))
	case !t.observe.observers.byCommand(StateEvidence) && !storesLoneUpdate(t):
		// Nobody has claimed that this topic should change anything, and it never does.
		t.sub.stateUnseen = new(skipped(fmt.Sprintf("%s changes nothing in %s", t.sub.Topic, names)))
	default:
		w.settled() // The lone update's row may show in this watch too, and is no change of this resource.
	}
	return w, t.sub.stateUnseen
}

// storesLoneUpdate reports whether an update of a fresh resource leaves any state.
func storesLoneUpdate(t tools) bool {
	d := t.send.build(variation{})
	w := t.observe.state(d)
	t.send.one(d)
	return w.allowChange()
}

func staleUpdate(t tools) finding {
	timeline := newTimeline()
	newerAt := newestTime(t, time.Minute)
	w, end := storeFirstVersion(t, timeline, buildVersion(t, timeline, newerValues, newerAt))
	if end != nil {
		return *end
	}
	before := w.current()
	older := t.send.one(buildVersion(t, timeline, olderValues, newerAt.Add(-time.Minute)))
	if !delivered(older) {
		return badResponse(Fail, older, "an older version after a newer one").withFix(ignoredDeliveryFix)
	}
	after := w.settled()
	w.requireStored()
	if obstacle := w.obstacle(); obstacle != nil {
		return *obstacle
	}
	if change := overwritten(before, after); change != "" {
		return fault(Fail, older, "the older version "+change)
	}

	// That proves something only if the same values do show when they are the newest.
	control := t.send.one(buildVersion(t, timeline, olderValues, newestTime(t, 0)))
	changed := delivered(control) && w.waitForChange()
	switch {
	case w.obstacle() != nil:
		return *w.obstacle()
	case !changed:
		const fix = "see what newer-update finds; if that passes, the handler lost this delivery, perhaps under load"
		return inconclusive("the older values do not show even in a newer version", fix).withProof(control)
	case overwritten(after, w.current()) == "":
		return skipped("the handler adds each version, and overwrites nothing")
	}
	return pass("an older version left the state as it was")
}

func newerUpdate(t tools) finding {
	timeline := newTimeline()
	w, end := storeFirstVersion(t, timeline, buildVersion(t, timeline, olderValues, newestTime(t, time.Minute)))
	if end != nil {
		return *end
	}
	newer := t.send.one(buildVersion(t, timeline, newerValues, newestTime(t, 0)))
	if !delivered(newer) {
		return badResponse(Fail, newer, "a newer version")
	}
	changed := w.waitForChange()
	w.requireStored()

	const unchanged = "a newer version left the state as it was"
	switch {
	case w.obstacle() != nil:
		return *w.obstacle()
	case changed:
		return pass("a newer version changed the state")
	case t.sub.sameResource:
		return inconclusive(unchanged, "").withProof(newer).withAdvice(advice.Advice{
			Cause: "that is right for a handler that reads the resource from the store",
			Fix:   "if yours does not, deduplicate on X-Shopify-Webhook-Id, and update what you hold",
		})
	case !versionsDiffer(t.sub):
		return inconclusive(unchanged+", but differs in little more than its time", "").withProof(newer).
			withFlagFix("make --state-cmd print the stored updated_at")
	case !t.observe.observers.byCommand(StateEvidence):
		return keptOldVersion(t, newer, w.current())
	}
	return fault(Fail, newer, unchanged+": "+w.current().summary())
}
