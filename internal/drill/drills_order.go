package drill

import (
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/history"
)

func orderDrills() []drill {
	return []drill{{
		name:    "out-of-order",
		wants:   "2xx for an update that comes before its create, and for that create",
		fix:     "Shopify keeps no order; handle both topics with one upsert",
		run:     outOfOrder,
		scope:   eachTopic,
		needs:   []need{isUpdate, hasCreate, hasFreshIDs},
		ungated: true,
	}, {
		name:    "create-update-race",
		wants:   "2xx for a create and an update that come at the same instant",
		fix:     "finding the row and then inserting it is a race; use one atomic upsert (INSERT … ON CONFLICT DO UPDATE)",
		run:     createUpdateRace,
		scope:   eachTopic,
		needs:   []need{isUpdate, hasCreate, hasFreshIDs},
		follows: []string{"out-of-order"},
		racy:    true,
	}, {
		name:    "stale-update",
		wants:   "no change of state when an older version comes after a newer one",
		fix:     "store updated_at (or X-Shopify-Triggered-At), and ignore a delivery that is older than what you hold",
		run:     staleUpdate,
		scope:   eachTopic,
		needs:   []need{showsState, isUpdate},
		reads:   readsState,
		follows: []string{"out-of-order"},
	}, {
		name:    "newer-update",
		wants:   "a change of state when a newer version comes",
		fix:     "deduplicate on X-Shopify-Webhook-Id, not on the resource's id, and update what you hold",
		run:     newerUpdate,
		scope:   eachTopic,
		needs:   []need{showsState, isUpdate},
		reads:   readsState,
		follows: []string{"out-of-order"},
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
	create, update := buildCreateAndUpdate(t, creates)
	if f := t.send.expect(Fail, update, "an update before its create"); f.bad() {
		return f
	}
	return t.send.expect(Fail, create, "a create that comes after its update")
}

func createUpdateRace(t tools) finding {
	creates := t.app.createOf(t.sub)
	if !takesOrdinary(t.on(creates)) {
		return creates.blocked()
	}
	for range 5 {
		if failed := failures(t.send.together(buildCreateAndUpdate(t, creates))); len(failed) > 0 {
			f := badResponse(Fail, failed[0], failed[0].Topic+", sent at the same instant as its sibling")
			return inconclusiveIfOverloaded(t, 2, f)
		}
	}
	return pass("2xx for 5 creates, each racing its update")
}
