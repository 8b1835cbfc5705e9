package drill

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/sender"
)

func effectDrills() []drill {
	return []drill{{
		name:  "big-ids",
		wants: "two resources kept apart although their ids round to the same number",
		fix:   "JSON.parse rounds ids above 2^53; key on admin_graphql_api_id, which is a string, and store ids as text or BIGINT",
		run:   bigIDs,
		needs: []need{hasFreshIDs, hasNumericID},
		reads: readsEffects,
	}, {
		name:    "forged-effect",
		wants:   "no effect from a forgery, and the usual one from the true delivery after it",
		fix:     "verify the signature first: before any work, and before the Webhook-Id is recorded as seen",
		run:     forgedEffect,
		needs:   []need{showsEffects, isSigned},
		reads:   readsEffects,
		follows: []string{"wrong-signature"},
	}, {
		name:  "duplicate",
		wants: "2xx for each copy of a delivery, and its effect only once",
		fix:   "record X-Shopify-Webhook-Id under a unique key, and respond 200 without doing the work when it is there already",
		run:   duplicate,
		scope: eachTopic,
		reads: readsEffects,
	}, {
		name:  "duplicate-race",
		wants: "2xx for copies that come at the same instant, and their effect only once",
		fix: "looking up the Webhook-Id and then recording it is a race; claim it in one step " +
			"(INSERT … ON CONFLICT DO NOTHING, or SET NX), and respond 200 to the copies that lose",
		run:     duplicateRace,
		reads:   readsEffects,
		follows: []string{"duplicate"},
		racy:    true,
	}, {
		name:    "second-subscription",
		wants:   "2xx for one event under two Webhook-Ids",
		fix:     "the same event can come under two Webhook-Ids; write with an upsert, and respond 200",
		run:     secondSubscription,
		needs:   []need{fromShopify, hasEventID},
		reads:   readsEffects,
		follows: []string{"duplicate"},
	}, {
		name:    "hang-up",
		wants:   "2xx for the retry after Shopify has hung up, and the effect exactly once",
		fix:     "finish the work even if the connection closes, and record the Webhook-Id in the same transaction as the work",
		run:     hangUp,
		reads:   readsEffects,
		follows: []string{"duplicate"},
		racy:    true,
	}}
}

func showsEffects(a *app, s *subscription) *finding {
	if !slices.Contains(a.observed, EffectEvidence) || s.effectsHidden {
		return new(skipped("only the handler's effects can show this").withDatabaseFix("add --count-cmd or --db"))
	}
	return skipUnless(!s.throwaway, "a throwaway shop has no effects to count")
}

func hasFreshIDs(_ *app, s *subscription) *finding {
	if s.fixedID {
		return new(skipped("it needs new resources, and the payload's id is fixed"))
	}
	return skipUnless(!s.sameResource, "it needs new resources, and the payload has no id of its own")
}

func hasNumericID(_ *app, s *subscription) *finding {
	return skipUnless(gjson.GetBytes(s.sample, "id").Type == gjson.Number, "the payload has no numeric id")
}

func hasEventID(_ *app, s *subscription) *finding {
	return skipUnless(s.Event == nil, "the Events format has no Event-Id")
}

func duplicate(t tools) finding {
	return expectOneEffect(t, "3 copies in a row", t.send.buildCopies(variation{copies: 3}), t.send.inOrder)
}

func duplicateRace(t tools) finding {
	const n = 8
	race := func() finding {
		return expectOneEffect(t, "8 copies at once", t.send.buildCopies(variation{copies: n}), t.send.together)
	}
	f := race()
	if f.verdict == Pass {
		// With a cold pool, one copy can be done before the others have their database connections.
		f = race()
	}
	return inconclusiveIfOverloaded(t, n, f)
}

// expectOneEffect sends copies, and wants 2xx for each and the effect of one delivery.
func expectOneEffect(t tools, what string, copies []history.Delivery, send func(...history.Delivery) []history.Delivery) finding {
	w := t.observe.effects(copies[0])
	if failed := failures(send(copies...)); len(failed) > 0 {
		return badResponse(Fail, failed[0], "one of "+what)
	}
	f := w.expectOnce(what)
	if f.missingWork {
		return f.withFix("no copy did all the work; have the copy that claims the Webhook-Id do it, and skip only the others")
	}
	return f
}

// secondSubscription allows one effect or two, as a handler may deduplicate on either id.
func secondSubscription(t tools) finding {
	const what = "one event under two Webhook-Ids"
	copies := t.send.buildCopies(variation{copies: 2, newIDs: true})
	w := t.observe.effects(copies[0])
	if failed := failures(t.send.inOrder(copies...)); len(failed) > 0 {
		return badResponse(Fail, failed[0], what)
	}
	f := w.expectUsual(Fail, what)
	if f.verdict != Pass || !w.visible() {
		return f
	}
	if find(w.usual.withoutLogs(), w.latest(), tooMany) != nil {
		return pass("two effects, as a handler has that deduplicates on the Webhook-Id")
	}
	return pass("one effect: it deduplicates on Event-Id, or by resource")
}

func hangUp(t tools) finding {
	d := t.send.build(variation{})
	w := t.observe.effects(d)
	t.send.withWire(sender.Options{HangUp: true}, d)
	// Shopify's retry comes a minute later, so it never races the first attempt.
	t.send.pause(200*time.Millisecond + 2*t.sub.responseTime())
	if f := t.send.expect(Fail, d, "a retry after a hang-up"); f.bad() {
		return f
	}
	return w.expectOnce("a hang-up and its retry")
}

func forgedEffect(t tools) finding {
	var genuine, forged history.Delivery
	var w *effectWatch
	// Late work for an earlier drill shows once, but a fault shows each time.
	for range 2 {
		event := newTimeline().at(time.Now())
		genuine = t.send.build(event)
		event.signature = plan.Wrong
		forged = t.send.build(event)

		w = t.observe.effects(genuine)
		forged = t.send.one(forged)
		if delivered(forged) {
			return badResponse(Fail, forged, "a forgery")
		}
		if find(w.usual, w.settled(), anyAtAll) == nil {
			break
		}
	}
	forgeryEffect := w.blame(Fail, "a forgery that got "+status(forged), anyAtAll)
	if forgeryEffect != nil && forgeryEffect.verdict != Warn {
		return *forgeryEffect
	}

	const what = "the true delivery after a forgery with its Webhook-Id"
	w = t.observe.effects(genuine)
	if f := t.send.expect(Fail, genuine, what); f.bad() {
		return f
	}
	if f := w.expectAny(Fail, what); f.verdict != Pass {
		return f
	}
	if forgeryEffect != nil {
		return *forgeryEffect
	}
	return pass("the forgery was refused, and only the true delivery had an effect")
}

func bigIDs(t tools) finding {
	// From 2^53 a float64 holds even numbers only, and 4n+1 rounds down to 4n.
	first := 1<<53 + 4*rand.Int64N(1<<47)
	var w *effectWatch
	for _, id := range []int64{first, first + 1} {
		d := t.send.build(variation{rewrite: withID(id)})
		w = t.observe.effects(d)
		if f := t.send.expect(Warn, d, fmt.Sprintf("the id %d", id)); f.bad() {
			return f
		}
		if f := w.expectUsual(Warn, fmt.Sprintf("the id %d, one of two neighbours,", id)); f.bad() || f.verdict == Inconclusive {
			return f
		}
	}
	return w.pass("2xx for two ids above 2^53", "an effect for each")
}

// withID is a rewrite that gives the resource another id, wherever the payload names it.
func withID(id int64) func([]byte) []byte {
	return func(body []byte) []byte {
		change, err := edit.ParseSet("id:=" + strconv.FormatInt(id, 10))
		if err != nil {
			return body
		}
		changed, err := edit.Apply(body, []edit.Change{change})
		if err != nil {
			return body
		}
		return changed
	}
}
