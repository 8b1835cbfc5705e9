package drill

import (
	"slices"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

func acceptsDrills() []drill {
	return []drill{{
		name:    "accepts",
		wants:   "2xx for an ordinary delivery",
		run:     accepts,
		scope:   eachTopic,
		ungated: true,
	}}
}

func accepts(t tools) finding {
	t.sub.reported = true
	return ordinaryFinding(t)
}

// takesOrdinary reports whether the handler takes ordinary deliveries of the subscription.
func takesOrdinary(t tools) bool {
	ordinaryFinding(t)
	return t.sub.usable()
}

// ordinaryFinding finds out, once for each subscription, whether the handler takes an
// ordinary delivery, and if not, why. Every drill depends on it, whichever were chosen.
func ordinaryFinding(t tools) finding {
	if t.sub.ordinary == nil {
		t.sub.ordinary = new(tryOrdinary(t))
	}
	return *t.sub.ordinary
}

func tryOrdinary(t tools) finding {
	tried := filter(t.app.onRoute(t.sub), func(s *subscription) bool { return s.ordinary != nil })
	var warmUp history.Delivery
	if len(tried) == 0 {
		// Dev servers compile a route at its first request.
		warmUp = t.send.build(variation{})
		warmUp.Note += ": warm-up"
		warmUp = t.send.one(warmUp)
	}

	d := t.send.ordinary()
	f := failedOrdinary(d)
	invalidCall := t.observe.invalidCallDuring(d)
	refusedAlike := func(s *subscription) bool { return s.refusesEveryTopic && status(s.ordinary.proof) == status(d) }
	switch {
	case delivered(d):
		return acceptedOrdinary(d)
	case timedOut(d):
		return diagnoseTimeout(t, f)
	case !reached(d):
		if slices.ContainsFunc(t.send.traffic.sent, reached) {
			f = fault(Fail, d, "no connection: the server went down after it took a delivery").withFix(crashFix)
		}
		f.endsCheck = true
		return f
	case invalidCall != nil:
		f.got += ", after " + describeInvalid(*invalidCall)
		return f.withFix(invalidQueryFix)
	case slices.ContainsFunc(tried, refusedAlike):
		return inconclusive("even an ordinary delivery fails", fixThatFirst).withProof(d)
	case delivered(warmUp) && t.sub.fixedID && !rateLimited(d):
		f.got += " for a second delivery about the same resource"
		return f.withFix("write with an upsert, as a resource can come twice; or let the drills make up its id")
	}
	return diagnoseRefusal(t, f)
}

func acceptedOrdinary(d history.Delivery) finding {
	return pass("%s in %s", status(d), explain.Duration(d.Last().Timing.Total)).withProof(d)
}

// failedOrdinary has the same diagnosis that a send of the delivery would get.
func failedOrdinary(d history.Delivery) finding {
	return fault(Fail, d, response(d)).withAdvice(d.Last().Advice)
}
