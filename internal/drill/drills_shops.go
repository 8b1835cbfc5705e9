package drill

import (
	"fmt"
	"path"
	"slices"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shop"
)

func shopsDrills() []drill {
	return []drill{{
		name:  "two-shops",
		wants: "each API call made to the delivery's own shop, with that shop's token",
		fix:   "load the session by X-Shopify-Shop-Domain for each delivery, and keep no shop, token or client in a shared variable",
		run:   onCallingTopic(twoShops),
		needs: []need{hasPracticeShop, fromPracticeShop},
		reads: readsCalls,
		racy:  true,
	}}
}

func twoShops(t tools) finding {
	if skip := t.observe.install(shop.SecondDomain); skip != nil {
		return *skip
	}
	if f := secondShopAlone(t); f.verdict != Pass {
		return f
	}

	const pairs = 4
	var both []history.Delivery
	for range pairs {
		both = append(both, t.send.build(variation{}), t.send.build(variation{shop: shop.SecondDomain}))
	}
	w := t.observe.calls(both[0])
	sent := t.send.together(both...)
	expected := len(both) * len(t.observe.usualCalls())
	w.watch.waitFor(w.watch.pace().patience(), func(Reading) bool { return len(w.latest()) >= expected })
	calls := w.settled()
	if f := misdirectedCall(calls, sent); f != nil {
		return *f
	}
	if failed := failures(sent); len(failed) > 0 {
		got := fmt.Sprintf("%s for one of %d deliveries at once", response(failed[0]), len(both))
		return inconclusive(got, "see what burst finds").withProof(failed[0])
	}
	if shops := distinct(calls, func(call shop.Call) string { return call.Shop }); len(shops) < 2 {
		return skipped(callsAreIrregular)
	}
	return pass("%d calls for two shops at once, each to its own shop", len(calls))
}

// secondShopAlone also finds a wrong call that names no resource, as only one shop can be meant.
func secondShopAlone(t tools) finding {
	d := t.send.build(variation{shop: shop.SecondDomain})
	w := t.observe.calls(d)
	d = t.send.one(d)
	w.await(anyCall)
	calls := w.settled()
	if f := misdirectedCall(calls, []history.Delivery{d}); f != nil {
		return *f
	}
	if slices.ContainsFunc(calls, func(call shop.Call) bool { return call.Shop == shop.SecondDomain }) {
		return pass("the second shop got its calls")
	}
	isUsual := func(call shop.Call) bool {
		return slices.ContainsFunc(t.observe.usualCalls(), func(usual shop.Call) bool { return usual.Operation == call.Operation })
	}
	if call := firstCall(calls, isUsual); call != nil {
		return wrongShop(*call, d)
	}
	return skipped("the app makes no API call for a second shop")
}

// misdirectedCall returns the finding for a call with another shop's token, or about
// a resource that only the other shop's deliveries named. Otherwise it returns nil.
func misdirectedCall(calls []shop.Call, sent []history.Delivery) *finding {
	for _, call := range calls {
		if call.TokenShop != "" && call.TokenShop != call.Shop {
			return new(fault(Fail, sent[0], fmt.Sprintf("%s went to %s with the token of %s", call.Operation, call.Shop, call.TokenShop)))
		}
		for _, gid := range call.Resources {
			naming := filter(sent, func(d history.Delivery) bool { return resourceID(d.Body) == path.Base(gid) })
			isOwn := func(d history.Delivery) bool { return d.Shop == call.Shop }
			if len(naming) > 0 && !slices.ContainsFunc(naming, isOwn) {
				return new(wrongShop(call, naming[0]))
			}
		}
	}
	return nil
}

func wrongShop(call shop.Call, d history.Delivery) finding {
	return fault(Fail, d, fmt.Sprintf("for a delivery from %s, %s went to %s", d.Shop, call.Operation, call.Shop))
}
