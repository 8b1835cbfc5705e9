package drill

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shop"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	practiceShopFix = "start the app on the practice shop with hookdrill check --run"
	invalidQueryFix = "correct the query; Shopify refuses it with status 200 and an errors list, so make sure that your client throws on those"

	// callsAreIrregular skips a drill whose delivery caused no call, although an earlier one did.
	callsAreIrregular = "not every delivery causes an API call"
)

func apiDrills() []drill {
	return []drill{{
		name:    "api-calls",
		wants:   "queries that are valid in the app's API version, with no deprecated field",
		fix:     invalidQueryFix,
		run:     apiCalls,
		scope:   eachTopic,
		needs:   []need{hasPracticeShop, fromPracticeShop},
		reads:   readsCalls,
		ungated: true,
	}, {
		name:           "api-failure",
		wants:          "the work done in the end, although the API fails during the first attempt",
		fix:            "record the delivery as done only after its work has succeeded, or remove the record when the work fails",
		run:            onCallingTopic(apiFailure),
		needs:          []need{hasPracticeShop, fromPracticeShop},
		reads:          readsCalls,
		causesTimeouts: true,
	}, {
		name:           "slow-api",
		wants:          "a response within 5 s while each API call takes 2 s",
		fix:            "make the API calls after you respond, from a queue; or join them into one query",
		run:            onCallingTopic(slowAPI),
		needs:          []need{hasPracticeShop, fromPracticeShop},
		reads:          readsCalls,
		causesTimeouts: true,
	}, {
		name:  "deleted-resource",
		wants: "2xx although the resource is gone by the time that the handler asks for it",
		fix:   "respond 200 when the API returns null or 404 for the resource, or Shopify retries for 4 hours",
		run:   onCallingTopic(deletedResource),
		needs: []need{hasPracticeShop, fromPracticeShop},
		reads: readsCalls,
	}}
}

func hasPracticeShop(a *app, _ *subscription) *finding {
	switch {
	case slices.Contains(a.observed, CallEvidence):
		return nil
	case a.planner.Run != nil && a.planner.Shop != shop.Domain:
		return new(skipped("the API calls to " + a.planner.Shop + " are not seen").withFlagFix("leave out --shop to use the practice shop"))
	}
	startRun := advice.Advice{Fix: practiceShopFix, Action: advice.StartRun}
	return new(skipped("API calls are not seen without the practice shop").withAdvice(startRun))
}

func fromPracticeShop(_ *app, s *subscription) *finding {
	return skipUnless(!s.throwaway, "the throwaway shop has no API")
}

// onCallingTopic runs a drill with the topic whose deliveries make the most API calls.
func onCallingTopic(run func(tools) finding) func(tools) finding {
	return func(t tools) finding {
		s := busiestCaller(t, t.candidates)
		if s == nil {
			return noCalls(t)
		}
		f := run(t.on(s))
		if obstacle := t.observe.observers.obstacle(CallEvidence); obstacle != nil {
			return *obstacle
		}
		return f.about(s)
	}
}

// busiestCaller returns the subscription that makes the most calls that work, or nil if none makes any.
func busiestCaller(t tools, subs []*subscription) *subscription {
	var busiest *subscription
	most := 0
	for _, s := range subs {
		if s.throwaway || !takesOrdinary(t.on(s)) {
			continue
		}
		if working := filter(t.on(s).observe.usualCalls(), wasServed); len(working) > most {
			busiest = s
			most = len(working)
		}
	}
	return busiest
}

// wasServed reports whether the shop did what a call asked. A REST read of an unknown id counts.
func wasServed(call shop.Call) bool {
	failed := call.Status >= http.StatusBadRequest && call.Status != http.StatusNotFound
	return !failed && !call.Invalid && call.Trouble != shop.Throttled
}

// apiCalls is ungated, as an invalid query is often why an ordinary delivery fails.
func apiCalls(t tools) finding {
	ordinary := ordinaryFinding(t)
	if noResponse(ordinary.proof) || t.sub.refusesEveryTopic {
		return t.sub.blocked()
	}
	calls := t.observe.usualCalls()
	if call := firstCall(calls, func(call shop.Call) bool { return call.Invalid }); call != nil {
		return fault(Fail, ordinary.proof, describeInvalid(*call))
	}
	if call := firstCall(calls, func(call shop.Call) bool { return !wasServed(call) }); call != nil {
		return refusedCall(*call).withProof(ordinary.proof)
	}
	if len(calls) == 0 && !t.sub.usable() {
		return t.sub.blocked()
	}
	if len(calls) == 0 {
		return noCalls(t)
	}

	var deprecated []string
	for _, call := range calls {
		deprecated = append(deprecated, call.Deprecated...)
	}
	slices.Sort(deprecated)
	validated := filter(calls, func(call shop.Call) bool { return call.Validated })
	switch {
	case len(deprecated) > 0:
		return fault(Warn, ordinary.proof, "the queries use the deprecated "+list(slices.Compact(deprecated), "and")).
			withFix("a later API version drops a deprecated field; Shopify's reference names what replaces it")
	case len(validated) == 0:
		return skipped(fmt.Sprintf("hookdrill has no schema for %s in %s", operations(calls), versionOf(calls[0])))
	}
	return pass("%s: valid in %s", operations(validated), versionOf(validated[0]))
}

func versionOf(call shop.Call) string {
	if call.Version == "" {
		return "an unnamed API version"
	}
	return "API version " + call.Version
}

func describeInvalid(call shop.Call) string {
	return fmt.Sprintf("an invalid query (%s) in %s: %s", call.Operation, versionOf(call), explain.FirstLine(call.Errors[0]))
}

// refusedCall is the finding for a call that failed for another reason than its query.
func refusedCall(call shop.Call) finding {
	got := fmt.Sprintf("the call %s got %d: %s", call.Operation, call.Status, strings.TrimSuffix(strings.Join(call.Errors, " "), "."))
	switch {
	case call.Trouble != shop.NoTrouble:
		return inconclusive(got, "that trouble was turned on in hookdrill run; turn it off")
	case call.Status == http.StatusUnauthorized:
		return inconclusive(got, "delete the app's stored session for "+call.Shop+", or give its fixed token in SHOPIFY_ACCESS_TOKEN")
	}
	return inconclusive(got, fixThatFirst)
}

func apiFailure(t tools) finding {
	for _, trouble := range []shop.Trouble{shop.Unavailable, shop.Throttled} {
		if f := recoversFrom(t, trouble); f.verdict != Pass {
			return f
		}
	}
	return pass("after a 503, and after throttling, the failed call was made again")
}

// recoversFrom has the API fail during one attempt, and wants the call that failed to be made again.
func recoversFrom(t tools, trouble shop.Trouble) finding {
	d := t.send.build(variation{})
	w := t.observe.calls(d)
	var first history.Delivery
	var failed *shop.Call
	t.observe.withTrouble(trouble, func() {
		first = t.send.one(d)
		failed = w.await(func(call shop.Call) bool { return call.Trouble == trouble })
	})
	if failed == nil {
		return skipped(callsAreIrregular)
	}
	isRepeat := func(call shop.Call) bool { return call.Operation == failed.Operation && wasServed(call) }
	story := fmt.Sprintf("%s %s and the handler responded %s", failed.Operation, describeTrouble(trouble), status(first))

	if delivered(first) {
		if w.await(isRepeat) == nil {
			return fault(Warn, first, story+", so Shopify will not retry; the call did not come again within "+explain.Duration(w.watch.pace().patience())).
				withFix("respond 500 when the work fails, so that Shopify retries; if a queue of yours retries later, all is well")
		}
		return pass("the app made the call again by itself")
	}

	// Shopify's retry comes a minute later, when the first attempt is over.
	if timedOut(first) {
		w.await(isRepeat)
	}
	w.settled()
	retry := retryUntilDelivered(t, d)
	switch {
	case !delivered(retry):
		return fault(Warn, retry, story+"; once the API had recovered, the retries still got "+response(retry)).
			withFix("release the delivery's lock when its work fails, so that the next retry can do it")
	case w.await(isRepeat) == nil:
		return fault(Fail, retry, story+"; the retry got "+status(retry)+", and did not make the call again")
	}
	return pass("the retry made the call again")
}

func describeTrouble(trouble shop.Trouble) string {
	if trouble == shop.Throttled {
		return "was throttled"
	}
	return "got 503"
}

// retryUntilDelivered stands for Shopify's retries, and returns the last.
func retryUntilDelivered(t tools, d history.Delivery) history.Delivery {
	retry := t.send.one(d)
	for range recoveryPauses {
		if delivered(retry) || noResponse(retry) {
			break
		}
		t.send.pause(t.app.pause())
		retry = t.send.one(d)
	}
	return retry
}

func slowAPI(t tools) finding {
	d := t.send.build(variation{})
	w := t.observe.calls(d)
	t.observe.withTrouble(shop.Slow, func() { d = t.send.one(d) })
	w.await(anyCall)
	calls := w.settled()

	took := d.Last().Timing.Total
	slowed := filter(calls, func(call shop.Call) bool { return call.Trouble == shop.Slow })
	waitedFor := explain.Count(len(slowed), "API call", "API calls") + " of " + explain.Duration(shop.SlowDelay)
	switch {
	case len(calls) == 0:
		return skipped(callsAreIrregular)
	case timedOut(d) && t.app.planner.Timeout < sender.TotalLimit:
		return skipped("the timeout is shorter than Shopify's 5 s")
	case timedOut(d):
		return fault(Warn, d, response(d)+", with "+waitedFor)
	case took > sender.TotalLimit:
		return fault(Warn, d, fmt.Sprintf("%s after %s, with %s", status(d), explain.Duration(took), waitedFor))
	case took < shop.SlowDelay:
		return pass("%s in %s, without waiting for the API", status(d), explain.Duration(took))
	}
	return pass("%s in %s, with %s", status(d), explain.Duration(took), waitedFor)
}

func deletedResource(t tools) finding {
	if firstCall(t.observe.usualCalls(), namesResource) == nil {
		return skipped("no API call names a resource")
	}
	d := t.send.build(variation{})
	w := t.observe.calls(d)
	var asked *shop.Call
	t.observe.withTrouble(shop.Missing, func() {
		d = t.send.one(d)
		asked = w.await(namesResource)
	})
	w.settled()
	switch {
	case asked == nil:
		return skipped(callsAreIrregular)
	case !delivered(d):
		return fault(Warn, d, fmt.Sprintf("%s after %s found nothing", response(d), asked.Operation))
	}
	return pass("%s although %s found nothing", status(d), asked.Operation)
}

func namesResource(call shop.Call) bool { return slices.ContainsFunc(call.Resources, canBeDeleted) }
