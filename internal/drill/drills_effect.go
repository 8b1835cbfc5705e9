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
		name: "big-ids", wants: "two resources kept apart although their ids round to the same number",
		fix:   "JSON.parse rounds ids above 2^53; key on admin_graphql_api_id, which is a string, and store ids as text or BIGINT",
		needs: []need{makesUpIDs, hasNumericID}, counts: true, run: bigIDs,
	}, {
		name: "forged-effect", wants: "no effect from a forgery, and the usual one from the true delivery after it",
		fix:   "verify the signature first: before any work, and before the Webhook-Id is recorded as seen",
		needs: []need{hasCount, signs}, counts: true, follows: []string{"wrong-signature"}, run: forgedEffect,
	}, {
		name: "duplicate", wants: "2xx for each copy of a delivery, and its effect only once",
		fix:   "record X-Shopify-Webhook-Id under a unique key, and answer 200 without doing the work when it is there already",
		scope: eachTopic, counts: true,
		run: func(t *trial) finding {
			return t.expectOnce("3 copies in a row", t.copies(3, false), t.sendEach)
		},
	}, {
		name: "duplicate-race", wants: "2xx for copies that come at the same instant, and their effect only once",
		fix: "looking up the Webhook-Id and then recording it is a race; claim it in one step " +
			"(INSERT … ON CONFLICT DO NOTHING, or SET NX), and answer 200 to the copies that lose",
		counts: true, follows: []string{"duplicate"}, run: duplicateRace,
	}, {
		name: "second-subscription", wants: "2xx for one event under two Webhook-Ids",
		fix:   "the same event can come under two Webhook-Ids; write with an upsert, and answer 200",
		needs: []need{fromShopify, hasEventID}, counts: true, follows: []string{"duplicate"}, run: secondSubscription,
	}, {
		name: "hang-up", wants: "2xx for the retry after Shopify has hung up, and the effect exactly once",
		fix:    "finish the work even if the connection closes, and record the Webhook-Id in the same transaction as the work",
		counts: true, follows: []string{"duplicate"}, run: hangUp,
	}}
}

func hasCount(c *check, s *subscription) *finding {
	if c.count == nil {
		return unless(false, "only a count can show this", "add --count-cmd")
	}
	return unless(c.counted(s), "a throwaway shop has no effects to count", "")
}

func makesUpIDs(_ *check, s *subscription) *finding {
	return unless(!s.pinned, "it needs new resources, and the payload's id is fixed", "")
}

func hasNumericID(_ *check, s *subscription) *finding {
	return unless(gjson.GetBytes(s.sample, "id").Type == gjson.Number, "the payload has no numeric id", "")
}

func hasEventID(_ *check, s *subscription) *finding {
	return unless(s.Event == nil, "the Events format has no Event-Id", "")
}

func (t *trial) copies(n int, newID bool) []history.Delivery {
	return t.buildFor(t.sub, variation{Sending: plan.Sending{Copies: n, NewID: newID}})
}

// expectOnce sends copies, and wants 2xx for each and no more than one delivery's effect.
func (t *trial) expectOnce(what string, copies []history.Delivery, send func(...history.Delivery) []history.Delivery) finding {
	e := t.watch(copies[0], func() { copies = send(copies...) })
	if failed := failures(copies); len(failed) > 0 {
		return t.fault(Fail, failed[0], "one of "+what)
	}
	if e.settled(1); e.seen() && e.rise > e.unit {
		return e.fault(Fail, what)
	}
	return e.passed("2xx for "+what, "one effect")
}

func duplicateRace(t *trial) finding {
	const n = 8
	return t.unlessCrowded(n, t.expectOnce("8 copies at once", t.copies(n, false), t.race))
}

// unlessCrowded clears a race of the blame where n unrelated deliveries at once fail as well.
func (t *trial) unlessCrowded(n int, f finding) finding {
	if !f.bad() || delivered(f.proof) || t.sub.pinned {
		return f
	}
	if failed := failures(t.race(t.different(n)...)); len(failed) > 0 && failed[0].Last().Outcome != sender.Unreachable {
		t.report.Refused = true
		return finding{Inconclusive, fmt.Sprintf("even %d unrelated deliveries at once fail", n), "see what burst finds", failed[0]}
	}
	return f
}

func secondSubscription(t *trial) finding {
	const what = "one event under two Webhook-Ids"
	copies := t.copies(2, true)
	e := t.watch(copies[0], func() { copies = t.sendEach(copies...) })
	if failed := failures(copies); len(failed) > 0 {
		return t.fault(Fail, failed[0], what)
	}
	switch e.settled(1, 2); {
	case !e.seen():
		return e.passed("2xx for both Webhook-Ids", "")
	case e.rise <= e.unit:
		return passed("one effect: it deduplicates on Event-Id, or by resource")
	case t.failedEarlier() != "":
		return passed("two effects: it deduplicates on neither id")
	}
	return passed("two effects: it deduplicates on the Webhook-Id")
}

func hangUp(t *trial) finding {
	const what = "a retry after a hang-up"
	d := t.build(variation{})
	var retry history.Delivery
	e := t.watch(d, func() {
		t.sendWith(sender.Options{HangUp: true}, d)
		// Shopify's retry comes a minute later, so it never races the first attempt.
		t.sleep(200*time.Millisecond + 2*t.sub.took())
		retry = t.send(d)
	})
	if !delivered(retry) {
		return t.fault(Fail, retry, what)
	}
	if e.settled(1); e.seen() && e.rise != e.unit {
		return e.fault(Fail, "a hang-up and its retry")
	}
	return e.passed(status(retry)+" for "+what, "one effect")
}

func forgedEffect(t *trial) finding {
	var d, forgery history.Delivery
	var e *effect
	for range 2 { // a straggler from an earlier drill moves the count once, and a fault each time
		d = t.build(variation{})
		e = t.watch(d, func() { forgery = t.send(forgedWith(d, d.Provider.Sign("another secret", d.Body))) })
		if delivered(forgery) {
			return t.fault(Fail, forgery, "a forgery")
		}
		if e.settled(0); !e.seen() || e.rise == 0 {
			break
		}
	}
	if e.seen() && e.rise != 0 {
		return e.fault(Fail, "a forgery that got "+status(forgery))
	}
	const what = "the true delivery after a forgery with its Webhook-Id"
	if e = t.watch(d, func() { d = t.send(d) }); !delivered(d) {
		return t.fault(Fail, d, what)
	}
	if e.reached(1); e.seen() && e.rise <= 0 {
		return e.fault(Fail, what)
	}
	return e.passed("the forgery was refused", "only the true one had an effect")
}

func bigIDs(t *trial) finding {
	// From 2^53 a float64 holds even numbers only, and 4n+1 rounds down to 4n.
	first := 1<<53 + 4*rand.Int64N(1<<47)
	var effects []*effect
	for _, id := range []int64{first, first + 1} {
		d := t.build(variation{rewrite: withID(id)})
		e := t.watch(d, func() { d = t.send(d) })
		if !delivered(d) {
			return t.fault(Warn, d, fmt.Sprintf("the id %d", id))
		}
		e.reached(1)
		effects = append(effects, e)
	}
	if i := slices.IndexFunc(effects, func(e *effect) bool { return e.seen() && e.rise < e.unit }); i >= 0 {
		return effects[i].fault(Warn, fmt.Sprintf("the id %d, one of two neighbours,", first+int64(i)))
	}
	return effects[1].passed("2xx for two ids above 2^53", "an effect for each")
}

// withID is a rewrite that gives the resource another id, wherever the payload names it.
func withID(id int64) func([]byte) []byte {
	return func(body []byte) []byte {
		change, err := edit.ParseSet("id:=" + strconv.FormatInt(id, 10))
		if changed, applyErr := edit.Apply(body, []edit.Change{change}); err == nil && applyErr == nil {
			return changed
		}
		return body
	}
}
