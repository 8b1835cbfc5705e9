package drill

import (
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/history"
)

// versionDrills send updates that a handler can take for older ones, or for another thing's.
func versionDrills() []drill {
	return []drill{{
		name:    "close-updates",
		wants:   "a newer version stored although its time sorts lower as text, or falls in the same second",
		fix:     "parse updated_at before you compare it, as in Date.parse(): its offset changes with summer time",
		run:     closeUpdates,
		scope:   eachTopic,
		needs:   []need{showsState, isUpdate, hasFreshIDs, hasUpdatedAt},
		reads:   readsState,
		follows: []string{"newer-update"},
	}, {
		name:          "plan-change",
		wants:         "a shop that keeps its new plan when its old one is cancelled",
		fix:           "store the subscription's admin_graphql_api_id, and let a CANCELLED end only the subscription that it names",
		run:           planChange,
		scope:         eachTopic,
		needs:         []need{isTopic(planTopic), getsCancellations, showsState},
		reads:         readsState,
		defaultTopics: []string{planTopic},
	}}
}

const planTopic = "app_subscriptions/update"

func getsCancellations(a *app, s *subscription) *finding {
	return skipUnless(!a.filteredOut(s, "cancelled"), "the route's filter keeps cancellations from it")
}

func hasUpdatedAt(_ *app, s *subscription) *finding {
	return skipUnless(gjson.GetBytes(s.sample, "updated_at").Type == gjson.String, "the payload has no updated_at")
}

// A closeUpdate is a newer version that is easy to take for an older one.
type closeUpdate struct {
	what string
	// after is how long after the first version it comes.
	after time.Duration
	// shift is how far the shop's offset has moved since the first version.
	shift     time.Duration
	ifDropped Verdict
	// fix is empty if the drill's own applies.
	fix string
}

func closeUpdates(t tools) finding {
	for _, update := range []closeUpdate{
		{what: "a newer version whose time sorts lower as text", after: 20 * time.Second, shift: -time.Hour, ifDropped: Fail},
		{
			what: "a newer version in the same second", after: 500 * time.Millisecond, ifDropped: Warn,
			fix: "updated_at has no fractions: take a version whose time is equal, or compare X-Shopify-Triggered-At",
		},
	} {
		if f := expectStored(t, update); f != nil {
			return *f
		}
	}
	return pass("a newer version was stored after a change of offset, and within the same second")
}

// expectStored sends a first version of a fresh resource, and then the update. It returns nil if that is stored.
func expectStored(t tools, update closeUpdate) *finding {
	const offset = -7 * time.Hour
	timeline := newTimeline()
	build := func(values revision, when time.Time, offset time.Duration) history.Delivery {
		updatedAt := when.In(time.FixedZone("", int(offset.Seconds()))).Format(time.RFC3339)
		v := version(t, timeline, values, when)
		return t.send.build(v.then(func(body []byte) []byte { return replace(body, "updated_at", jsonString(updatedAt)) }))
	}
	firstAt := time.Now().Add(-time.Minute).Truncate(time.Second)
	first := build(olderValues, firstAt, offset)
	second := build(newerValues, firstAt.Add(update.after), offset+update.shift)

	w, end := storeFirstVersion(t, timeline, first)
	if end != nil {
		return end
	}
	wanted := marksOf(second, first).notIn(w.current())
	if len(wanted) == 0 || len(marksOf(first, second).in(w.current())) == 0 {
		return new(skipped("no value in which two versions differ shows in " + t.observe.observers.names(StateEvidence)))
	}
	second = t.send.one(second)
	if !delivered(second) {
		return new(badResponse(Fail, second, update.what).withFix(update.fix))
	}
	if w.waitForMarks(wanted) {
		return nil
	}

	// That proves something only if the same values do show when they are plainly newer.
	control := t.send.one(build(newerValues, time.Now(), offset))
	stored := delivered(control) && w.waitForMarks(wanted)
	switch {
	case w.obstacle() != nil:
		return w.obstacle()
	case !stored:
		return new(inconclusive("even a plainly newer version is not stored", "see what newer-update finds").withProof(control))
	}
	f := fault(update.ifDropped, second, update.what+" was dropped: "+updatedAtOf(second)+" after "+updatedAtOf(first)).withFix(update.fix)
	f.missingWork = true
	return &f
}

func updatedAtOf(d history.Delivery) string { return gjson.GetBytes(payloadOf(d), "updated_at").Str }
