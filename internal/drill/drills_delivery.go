package drill

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	slowFix        = "answer 200 as soon as the delivery is verified and stored or queued, and do the work afterwards"
	unknownShopFix = "answer 200 for a shop that you do not know, such as one that has uninstalled the app, or Shopify retries for 4 hours"
)

func deliveryDrills() []drill {
	return []drill{{
		name: "late-delivery", wants: "2xx for a delivery that is 4 hours old, as Shopify's last retry is",
		fix:   "do not refuse a delivery for its age; guard against replays with the Webhook-Id",
		needs: []need{fromShopify},
		run: func(t *trial) finding {
			return t.expect(Fail, t.build(variation{at: time.Now().Add(-4 * time.Hour)}), "a delivery triggered 4 hours ago")
		},
	}, {
		name: "unknown-shop", wants: "2xx for a shop that the app has never seen", fix: unknownShopFix,
		needs: []need{fromShopify},
		run: func(t *trial) finding {
			return t.expect(Warn, t.build(variation{shop: fmt.Sprintf("hookdrill-%08x.myshopify.com", rand.Uint32())}), "an unknown shop")
		},
	}, {
		name: "response-time", wants: "ten answers well within Shopify's limits: 1 s to connect, 5 s in all", fix: slowFix,
		ungated: true, run: responseTime,
	}, {
		name: "keep-alive", wants: "a connection that stays open for the next delivery",
		fix: "Shopify reuses connections, so turn keep-alive on in production. php -S and Flask's dev server always close: with those, --skip keep-alive",
		run: keepAlive,
	}, {
		name: "burst", wants: "2xx in time for 50 deliveries at once, as a bulk edit causes",
		fix:     "queue the work and answer at once; then look at the size of the database's pool, and at how many requests the server takes at a time",
		follows: []string{"response-time"}, run: burst,
	}}
}

func fromShopify(c *check, _ *subscription) *finding {
	return unless(c.aim.Provider != sender.Shopwaive, "it rests on Shopify's headers", "")
}

// timedOut returns a topic of the job whose ordinary delivery got no answer in time.
func (t *trial) timedOut() *subscription {
	for _, s := range t.candidates {
		if s.ordinary != nil && s.ordinary.proof.Last().Outcome == sender.Timeout {
			return s
		}
	}
	return nil
}

func responseTime(t *trial) finding {
	if s := t.timedOut(); s != nil { // that is proof enough, and ten more would take a minute
		t.sub = s
		return *s.ordinary
	}
	if !t.sub.accepted() {
		return t.blocked(t.sub)
	}
	for _, s := range t.candidates { // one topic of a route may be far slower than the rest
		if s.accepted() && s.took() > max(t.sub.took(), time.Second) {
			t.sub = s
		}
	}
	var slowest history.Delivery
	for range 10 {
		d := t.send(t.build(variation{}))
		if !delivered(d) {
			f := t.fault(Fail, d, "one of ten ordinary deliveries")
			if d.Last().Outcome != sender.Timeout {
				f.fix = d.Last().Advice.String()
			}
			return f
		}
		if d.Last().Timing.Total >= slowest.Last().Timing.Total {
			slowest = d
		}
	}
	took := slowest.Last().Timing.Total
	f := finding{speedVerdict(took, t.aim.Timeout), "the slowest of ten took " + explain.Duration(took), "", slowest}
	if f.bad() {
		f.fix = t.fix
	}
	return f
}

// speedVerdict keeps to Shopify's limit where --timeout was raised, as for a debugger.
func speedVerdict(took, timeout time.Duration) Verdict {
	switch limit := min(timeout, sender.TotalLimit); {
	case took > limit:
		return Fail
	case took >= limit*4/5:
		return Warn
	}
	return Pass
}

func keepAlive(t *trial) finding {
	first := t.send(t.build(variation{}))
	t.sleep(20 * time.Millisecond) // for a close that was not announced to arrive
	second := t.send(t.build(variation{}))
	switch {
	case !delivered(first):
		return finding{Fail, answer(first) + " for an ordinary delivery", first.Last().Advice.String(), first}
	case !first.Last().KeptAlive || !second.Last().Timing.Reused:
		return finding{Warn, "the server closed the connection after one delivery", t.fix, first}
	case !delivered(second):
		return t.fault(Warn, second, "a second delivery on the same connection")
	}
	return passed("two deliveries on one connection")
}

func burst(t *trial) finding {
	const n = 50
	sent := t.race(t.different(n)...)
	if failed := failures(sent); len(failed) > 0 {
		f := finding{Fail, fmt.Sprintf("%d of %d failed, the first with %s", len(failed), n, answer(failed[0])), t.fix, failed[0]}
		if limited(failed[0]) {
			f.fix = rateLimitFix
		}
		return f
	}
	var slowest time.Duration
	for _, d := range sent {
		slowest = max(slowest, d.Last().Timing.Total)
	}
	return passed("2xx for %d at once, the slowest in %s", n, explain.Duration(slowest))
}
