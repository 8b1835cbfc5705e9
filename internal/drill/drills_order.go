package drill

import (
	"math/rand/v2"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
)

func orderDrills() []drill {
	return []drill{{
		name: "out-of-order", wants: "2xx for an update that comes before its create, and for that create",
		fix:   "Shopify keeps no order; handle both topics with one upsert",
		scope: eachTopic, needs: []need{isUpdate, hasCreate, makesUpIDs}, run: outOfOrder,
	}, {
		name: "create-update-race", wants: "2xx for a create and an update that come at the same instant",
		fix:   "finding the row and then inserting it is a race; use one atomic upsert (INSERT … ON CONFLICT DO UPDATE)",
		scope: eachTopic, needs: []need{isUpdate, hasCreate, makesUpIDs}, follows: []string{"out-of-order"}, run: createUpdateRace,
	}, {
		name: "stale-update", wants: "no change of state when an older version comes after a newer one",
		fix:   "store updated_at (or X-Shopify-Triggered-At), and ignore a delivery that is older than what you hold",
		scope: eachTopic, needs: []need{hasState, isUpdate}, states: true, follows: []string{"out-of-order"}, run: staleUpdate,
	}, {
		name: "newer-update", wants: "a change of state when a newer version comes",
		fix:   "deduplicate on X-Shopify-Webhook-Id, not on the resource's id, and let --state-cmd print all that is stored",
		scope: eachTopic, needs: []need{hasState, isUpdate}, states: true, follows: []string{"out-of-order"}, run: newerUpdate,
	}}
}

func hasState(c *check, _ *subscription) *finding {
	return unless(c.state != nil, "only the stored state can show this", "add --state-cmd")
}

func isUpdate(_ *check, s *subscription) *finding {
	return unless(strings.HasSuffix(s.Topic, "/update") || strings.HasSuffix(s.Topic, "/updated"), "the route takes no update topic", "")
}

func hasCreate(c *check, s *subscription) *finding {
	return unless(c.createOf(s) != nil, "the route does not take "+s.resource()+"/create", "")
}

// createOf finds the create topic of an update: on the same route, or else on
// its own, as Shopify's app templates give each topic a path.
func (c *check) createOf(update *subscription) (create *subscription) {
	for _, s := range c.subs {
		if s.Topic == update.resource()+"/create" && (create == nil || s.url == update.url) {
			create = s
		}
	}
	return create
}

// acceptedCreate is createOf for a drill that is about to send one.
func (t *trial) acceptedCreate() *subscription {
	create := t.createOf(t.sub)
	if create == nil {
		return nil
	}
	if t.also = []string{create.Topic}; t.ordinary(create).verdict != Pass {
		return nil
	}
	return create
}

// A life is one resource, made a few minutes ago.
type life struct {
	seed    uint64
	created time.Time
}

func newLife() life { return life{rand.Uint64() | 1, time.Now().Add(-3 * time.Minute)} }

func (l life) at(when time.Time) variation {
	return variation{seed: l.seed, at: when, created: l.created}
}

func (t *trial) createAndUpdate(create *subscription) (history.Delivery, history.Delivery) {
	l := newLife()
	return t.buildFor(create, l.at(l.created))[0], t.build(l.at(time.Now()))
}

func outOfOrder(t *trial) finding {
	sibling := t.acceptedCreate()
	if sibling == nil {
		return t.blocked(t.createOf(t.sub))
	}
	create, update := t.createAndUpdate(sibling)
	if f := t.expect(Fail, update, "an update before its create"); f.bad() {
		return f
	}
	return t.expect(Fail, create, "a create that comes after its update")
}

func createUpdateRace(t *trial) finding {
	sibling := t.acceptedCreate()
	if sibling == nil {
		return t.blocked(t.createOf(t.sub))
	}
	for range 5 {
		if failed := failures(t.race(t.createAndUpdate(sibling))); len(failed) > 0 {
			return t.unlessCrowded(2, t.fault(Fail, failed[0], failed[0].Topic+", sent at the same instant as its sibling"))
		}
	}
	return passed("2xx for 5 creates, each racing its update")
}
