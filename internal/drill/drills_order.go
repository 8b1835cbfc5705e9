package drill

import (
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/history"
)

const (
	anyOrderFix        = "Shopify keeps no order; handle both topics with one upsert"
	staleFix           = "store updated_at (or X-Shopify-Triggered-At), and ignore a delivery that is older than what you hold"
	ignoredDeliveryFix = "respond 200 to a delivery that you ignore, or Shopify retries it for 4 hours"
)

func orderDrills() []drill {
	return []drill{{
		name:    "out-of-order",
		wants:   "2xx for an update that comes before its create and for that create, and the update's values in the end",
		fix:     anyOrderFix,
		run:     outOfOrder,
		scope:   eachTopic,
		needs:   []need{isUpdate, hasCreate, hasFreshIDs},
		reads:   readsState,
		ungated: true,
	}, {
		name:    "create-update-race",
		wants:   "2xx for a create and an update that come at the same instant, and no more effects than in a row",
		fix:     "finding the row and then inserting it is a race; use one atomic upsert (INSERT … ON CONFLICT DO UPDATE)",
		run:     createUpdateRace,
		scope:   eachTopic,
		needs:   []need{isUpdate, hasCreate, hasFreshIDs},
		reads:   readsEffects,
		follows: []string{"out-of-order"},
		racy:    true,
	}, {
		name:  "stale-update",
		wants: "no change of state when an older version comes after a newer one",
		fix:   staleFix,
		run:   staleUpdate,
		scope: eachTopic,
		needs: []need{showsState, isUpdate},
		reads: readsState,
	}, {
		name:  "newer-update",
		wants: "a change of state when a newer version comes",
		fix:   "deduplicate on X-Shopify-Webhook-Id, not on the resource's id, and update what you hold",
		run:   newerUpdate,
		scope: eachTopic,
		needs: []need{showsState, isUpdate},
		reads: readsState,
	}}
}

func showsState(a *app, _ *subscription) *finding {
	if !slices.Contains(a.observed, StateEvidence) {
		return new(skipped("only the stored state can show this").withDatabaseFix("add --state-cmd or --db"))
	}
	return nil
}

func isUpdate(_ *app, s *subscription) *finding {
	return skipUnless(s.isUpdate(), "the route takes no update topic")
}

func hasCreate(a *app, s *subscription) *finding {
	topic := s.resource() + "/create"
	if _, err := fixtures.Lookup(topic); err != nil {
		return new(skipped("Shopify sends no create before " + s.Topic))
	}
	return skipUnless(a.createOf(s) != nil, "the route does not take "+topic)
}

// buildCreateAndUpdate plans the create of a fresh resource, and an update of it.
func buildCreateAndUpdate(t tools, creates *subscription) (create, update history.Delivery) {
	timeline := newTimeline()
	return t.on(creates).send.build(timeline.creation()), t.send.build(timeline.at(time.Now()))
}

// outOfOrder is ungated, so that it runs for a handler that takes updates only after their create.
func outOfOrder(t tools) finding {
	if !t.sub.accepted() {
		return t.sub.blocked()
	}
	creates := t.app.createOf(t.sub)
	if !takesOrdinary(t.on(creates)) {
		return creates.blocked()
	}
	if !t.observe.watchesState() {
		create, update := buildCreateAndUpdate(t, creates)
		if f := t.send.expect(Fail, update, earlyUpdate); f.bad() {
			return f
		}
		f := t.send.expect(Fail, create, lateCreate)
		f.responsesOnly = !f.bad()
		return f
	}

	f := sendUpdateFirst(t, creates, t.observe.observers.pace.fullSettle())
	if !f.missingWork {
		return f
	}
	// That proves something only if the same values do show when they come after the create.
	if unseen := storesUpdateAfterCreate(t); unseen != nil {
		return *unseen
	}
	return sendUpdateFirst(t, creates, t.observe.observers.pace.patience())
}

const (
	earlyUpdate = "an update before its create"
	lateCreate  = "a create that comes after its update"
)

// sendUpdateFirst sends an update and then its create, and waits up to the limit for the update's values.
func sendUpdateFirst(t tools, creates *subscription, limit time.Duration) finding {
	timeline := newTimeline()
	create := buildVersion(t.on(creates), timeline, olderValues, timeline.created)
	update := buildVersion(t, timeline, newerValues, time.Now().Add(-time.Minute))
	w := t.observe.state(update)
	wanted := marksOf(update, create).notIn(w.current())

	if f := t.send.expect(Fail, update, earlyUpdate); f.bad() {
		return f
	}
	w.allowChange()
	held := wanted.in(w.current())
	create = t.send.one(create)
	if !delivered(create) {
		return badResponse(Fail, create, lateCreate)
	}
	// A handler may also keep the update aside until the create comes.
	w.watch.waitFor(limit, func(r Reading) bool { return len(held) > 0 || len(wanted.in(r.State)) > 0 })
	after := w.settled()
	if obstacle := w.obstacle(); obstacle != nil {
		return *obstacle
	}

	if lost := held.notIn(after); len(lost) > 0 {
		return fault(Fail, create, "the create overwrote the newer update that came before it: the state lost "+lost.String()).withFix(staleFix)
	}
	if len(wanted.in(after)) == 0 {
		f := fault(Fail, create, "the update that came before its create was lost: the state holds none of its values")
		f.missingWork = true
		return f
	}
	return pass("2xx for an update before its create, and the state ends at the update's version")
}

// storesUpdateAfterCreate returns nil if an update's values show in the state when it comes in its turn.
func storesUpdateAfterCreate(t tools) *finding {
	const responses = "2xx for an update before its create"
	timeline := newTimeline()
	update := buildVersion(t, timeline, newerValues, time.Now().Add(-time.Minute))
	create := t.on(t.app.createOf(t.sub)).send.build(timeline.creation())
	wanted := marksOf(update, create).notIn(t.observe.state(update).current())
	w, end := storeFirstVersion(t, timeline, update)
	switch {
	case end != nil:
		return end
	case len(wanted.in(w.current())) == 0:
		return new(skipped(responses + ", but none of an update's values shows in " + t.observe.observers.names(StateEvidence)))
	}
	return nil
}
