package drill

import (
	"bytes"
	"context"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shop"
)

// A callWatch follows the API calls that a drill's deliveries cause.
type callWatch struct {
	watch *watch
	// earlier holds the ids of the resources that were sent before the watch began.
	// A call about one of them is late work for another drill.
	earlier map[string]bool
}

// calls begins to watch for API calls. Call it before sending the delivery.
func (o watcher) calls(about history.Delivery) callWatch {
	w := callWatch{watch: o.begin(CallEvidence, about), earlier: map[string]bool{}}
	for _, d := range o.send.traffic.sent {
		w.earlier[resourceID(d.Body)] = true
	}
	return w
}

// obstacle returns the drill's finding if the calls cannot be seen, and otherwise nil.
func (w callWatch) obstacle() *finding { return w.watch.obstacle() }

// latest returns the calls that had ended at the latest reading.
func (w callWatch) latest() []shop.Call {
	sent := w.watch.watcher.send.traffic.since(w.watch.start)
	isEarlier := func(gid string) bool {
		id := path.Base(gid)
		namesIt := func(d history.Delivery) bool { return bytes.Contains(d.Body, []byte(id)) }
		return w.earlier[id] && canBeDeleted(gid) && !slices.ContainsFunc(sent, namesIt)
	}
	return filter(w.watch.latest.Calls, func(call shop.Call) bool { return !slices.ContainsFunc(call.Resources, isEarlier) })
}

// await waits for a call that ought to come, and returns it, or nil.
func (w callWatch) await(wanted func(shop.Call) bool) *shop.Call {
	w.watch.waitFor(w.watch.pace().patience(), func(Reading) bool { return firstCall(w.latest(), wanted) != nil })
	return firstCall(w.latest(), wanted)
}

// settled waits until no more calls come, and returns them all.
func (w callWatch) settled() []shop.Call {
	w.watch.waitFor(2*shop.SlowDelay, func(r Reading) bool { return r.CallsInProgress == 0 })
	w.watch.waitUntilSteady(w.watch.pace().quickSettle())
	return w.latest()
}

// canBeDeleted is false for the ids of the shop itself and of the app's installation.
func canBeDeleted(gid string) bool {
	return !strings.Contains(gid, "/Shop/") && !strings.Contains(gid, "/AppInstallation/")
}

func anyCall(shop.Call) bool { return true }

// firstCall returns nil if no call is as wanted.
func firstCall(calls []shop.Call, wanted func(shop.Call) bool) *shop.Call {
	if i := slices.IndexFunc(calls, wanted); i >= 0 {
		return &calls[i]
	}
	return nil
}

// operations names the calls: "order and tagsAdd".
func operations(calls []shop.Call) string {
	return list(distinct(calls, func(call shop.Call) string { return call.Operation }), "and")
}

// usualCalls returns the calls of one ordinary delivery, which it measures once for each subscription.
func (o watcher) usualCalls() []shop.Call {
	sub := o.send.sub
	if sub.callsMeasured {
		return sub.usualCalls
	}
	pace := o.observers.pace
	limit := pace.fullSettle()
	isMeasured := func(s *subscription) bool { return s.callsMeasured }
	if !o.observers.calibrated && !slices.ContainsFunc(o.send.app.subs, isMeasured) {
		limit = pace.patience() // Nothing is known yet of how long the app's queue takes.
	}
	d := o.send.build(variation{})
	w := o.calls(d)
	o.send.one(d)
	if !w.watch.waitForWork(limit, pace.quickSettle()) {
		o.observers.restedAt = o.send.traffic.count()
	}
	sub.usualCalls = w.latest()
	sub.callsMeasured = true
	return sub.usualCalls
}

// callsTheAPI reports whether an ordinary delivery is seen to cause a call that works.
func (o watcher) callsTheAPI() bool {
	return len(o.observers.showing(CallEvidence)) > 0 && slices.ContainsFunc(o.usualCalls(), wasServed)
}

// noCalls is the finding of a drill whose deliveries caused no API call.
func noCalls(t tools) finding {
	if obstacle := t.observe.observers.obstacle(CallEvidence); obstacle != nil {
		return *obstacle
	}
	return skipped("no delivery caused an API call")
}

// invalidCallDuring returns a call with an invalid query that began while a delivery was handled, or nil.
func (o watcher) invalidCallDuring(d history.Delivery) *shop.Call {
	api := o.observers.api
	if api == nil || delivered(d) || len(o.observers.showing(CallEvidence)) == 0 {
		return nil
	}
	_, _ = api.fetch(o.observers.ctx) // Without the calls, the delivery gets its usual diagnosis.
	return firstCall(api.calls, func(call shop.Call) bool { return call.Invalid && call.Start.After(d.Last().Start) })
}

// withTrouble has the Admin API fail in some way while the function runs.
func (o watcher) withTrouble(trouble shop.Trouble, run func()) {
	// The limit ends the trouble if this process is killed.
	limit := 3*o.send.app.planner.Timeout + 2*o.observers.pace.patience() + time.Minute
	o.setTrouble(trouble, limit)
	defer o.setTrouble(shop.NoTrouble, 0)
	run()
}

func (o watcher) setTrouble(trouble shop.Trouble, limit time.Duration) {
	// A check that is stopped must still end its trouble.
	ctx := context.WithoutCancel(o.observers.ctx)
	if err := o.observers.api.shop.SetTrouble(ctx, trouble, limit); err != nil {
		for _, active := range o.observers.showing(CallEvidence) {
			active.fail(callsUnseen(err))
		}
	}
}

// install installs the app on a practice shop. If it cannot, it returns the finding that skips the drill.
func (o watcher) install(domain string) *finding {
	err := o.observers.api.shop.Install(o.observers.ctx, domain)
	if err == nil {
		return nil
	}
	if obstacle := o.observers.obstacle(CallEvidence); obstacle != nil {
		return obstacle
	}
	o.send.app.note(advice.Note("The app could not be installed for a drill: " + adviceOf(err).Cause))
	return new(skipped("the app could not be installed on " + domain))
}

// tokensIssued counts the access tokens that a practice shop has given out.
func (o watcher) tokensIssued(domain string) int {
	activity, _ := o.observers.api.fetch(o.observers.ctx) // A run that has ended fails the next install too.
	return activity.Tokens[domain]
}
