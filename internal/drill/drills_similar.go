package drill

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/shop"
)

var similarTopics = []string{"orders/create", "refunds/create", "inventory_levels/update"}

func similarDrills() []drill {
	return []drill{{
		name:          "similar-resources",
		wants:         "two resources kept apart although they share an order, an item or a name",
		run:           similarResources,
		scope:         eachTopic,
		needs:         []need{isTopic(similarTopics...), fromShopify, hasFreshIDs, showsEffectsOrState},
		reads:         []Evidence{EffectEvidence, StateEvidence},
		defaultTopics: similarTopics,
	}}
}

func showsEffectsOrState(a *app, s *subscription) *finding {
	if showsState(a, s) == nil {
		return nil
	}
	return showsEffects(a, s)
}

// A lookalike is a second resource that shares a field with a first one.
type lookalike struct {
	what, fix string
	// shared is the field that a handler may wrongly take for the key.
	shared string
	// maySum is true if a sound handler may add the two up, and keep no record of each.
	maySum bool
	// elsewhere, if set, moves a delivery to another shop or location, which place names.
	// A sound handler may ignore that place altogether.
	elsewhere func(variation) variation
	place     string
}

func lookalikeFor(t tools) lookalike {
	switch t.sub.Topic {
	case "refunds/create":
		return lookalike{
			what: "a second refund of one order", shared: "order_id", maySum: true,
			fix: "key a refund on its own id, as an order can have several",
		}
	case "inventory_levels/update":
		location := gjson.GetBytes(t.sub.sample, "location_id").Int() + 1
		return lookalike{
			what: "the same item at a second location", shared: "inventory_item_id", place: "a second location",
			fix: "key a level on inventory_item_id and location_id together",
			elsewhere: func(v variation) variation {
				return v.then(func(body []byte) []byte { return replace(body, "location_id", strconv.FormatInt(location, 10)) })
			},
		}
	}
	second := plan.ThrowawayShop
	if t.observe.observers.api != nil {
		second = shop.SecondDomain
		t.observe.install(second) // If that fails, the drill finds that the handler does nothing for this shop.
	}
	return lookalike{
		what: "an order of the same name from a second shop", shared: "name", place: "a second shop",
		fix: "key an order on its id, or on the shop and the name together: every shop has an order #1001",
		elsewhere: func(v variation) variation {
			v.shop = second
			return v
		},
	}
}

// build plans a delivery about a fresh resource, in the lookalike's place.
func (l lookalike) build(t tools, v variation) history.Delivery {
	if l.elsewhere != nil {
		v = l.elsewhere(v)
	}
	return t.send.build(v.then(withOwnStock))
}

// sharingWith is a rewrite that gives a payload the first one's shared field, and the fields that follow from it.
func (l lookalike) sharingWith(first history.Delivery) func([]byte) []byte {
	source := payloadOf(first)
	return func(body []byte) []byte {
		if l.shared != "name" {
			own := gjson.GetBytes(body, l.shared).Raw
			return bytes.ReplaceAll(body, []byte(own), []byte(gjson.GetBytes(source, l.shared).Raw))
		}
		for _, field := range []string{"name", "number", "order_number"} {
			body = replace(body, field, gjson.GetBytes(source, field).Raw)
		}
		return body
	}
}

// withOwnStock is a rewrite that gives an inventory level a quantity by which it can be recognised.
func withOwnStock(body []byte) []byte {
	return replace(body, "available", strconv.Itoa(100_000+rand.IntN(900_000)))
}

func similarResources(t tools) finding {
	l := lookalikeFor(t)
	if !gjson.GetBytes(t.sub.sample, l.shared).Exists() {
		return skipped("the payload has no " + l.shared)
	}
	if t.observe.watchesEffects() && len(t.observe.usualEffects()) == 0 && !t.observe.watchesState() {
		return t.observe.unseenEffects("2xx for an ordinary delivery")
	}
	first := t.send.build(variation{at: time.Now().Add(-time.Second), rewrite: withOwnStock})
	second := l.build(t, variation{basket: largerBasket, rewrite: l.sharingWith(first)})

	ignoresPlace := l.elsewhere != nil && !worksElsewhere(t, l, first)

	firstTrace := watchTrace(t, first, second)
	if f := t.send.expect(Fail, first, "an ordinary delivery"); f.bad() {
		return f.withAdvice(f.proof.Last().Advice)
	}
	if !firstTrace.shows(t.observe.observers.pace.patience()) {
		return firstTrace.unseen(t)
	}
	if ignoresPlace {
		return skipped("none of the usual effects shows for " + l.place)
	}
	before := firstTrace.settledState()
	held := firstTrace.marks.in(before)

	secondTrace := watchTrace(t, second, first)
	second = t.send.one(second)
	if !delivered(second) {
		return badResponse(Fail, second, l.what).withFix(l.fix)
	}
	worked := secondTrace.shows(t.observe.observers.pace.patience())
	after := firstTrace.settledState()
	if obstacle := secondTrace.obstacle(); obstacle != nil {
		return *obstacle
	}

	lost := held.notIn(after)
	firstIsGone := len(held) > 0 && len(lost) == len(held)
	taken := marksOf(second, history.Delivery{}).gained(before, after)
	summed := l.maySum && secondTrace.movedNumber()
	partlyReplaced := len(lost) > 0 && !worked && !summed
	switch {
	case firstIsGone && !summed && (len(after) == 0 || len(taken) >= len(held)):
		return fault(Fail, second, l.what+" overwrote the first: the state no longer holds "+held.String()).withFix(l.fix)
	case (firstIsGone || partlyReplaced) && len(taken) > 0:
		// A running total loses the first's values as well, but takes fewer of the second's in their place.
		return fault(Warn, second, l.what+" took the first one's record: the state no longer holds "+lost.String()).
			withFix("unless that record is a running total, " + l.fix)
	case worked && len(held) > 0:
		return pass("%s was kept apart from the first", l.what)
	case worked:
		return pass("%s had an effect of its own", l.what)
	case !maps.Equal(before, after), summed:
		return skipped(l.what + " went into the first one's record, as it would into a total")
	}
	f := fault(Fail, second, l.what+" was dropped: it left no trace in "+secondTrace.observers()).withFix(l.fix)
	f.missingWork = true
	return f
}

// worksElsewhere reports whether a resource that shares nothing with the first leaves a trace in the lookalike's place.
func worksElsewhere(t tools, l lookalike, first history.Delivery) bool {
	d := l.build(t, variation{basket: largerBasket})
	trace := watchTrace(t, d, first)
	return delivered(t.send.one(d)) && trace.shows(t.observe.observers.pace.fullSettle())
}
