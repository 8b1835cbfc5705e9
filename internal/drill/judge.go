package drill

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	// restartTime is how long a server that has gone down gets to come back.
	restartTime = 2 * time.Second

	blockedGot   = "even an ordinary delivery fails"
	mendFirst    = "mend that first"
	rateLimitFix = "exempt the webhook route from the rate limit: Shopify counts 429 as a failure"
)

// judge runs the trial's drill, and keeps it from taking the blame for another fault.
func (t *trial) judge() finding {
	switch {
	case t.skip != nil:
		return *t.skip
	case t.halt != nil && !t.seenByAccepts():
		return *t.halt
	case !t.pick() && !t.ungated:
		return t.blocked(t.sub)
	}
	gate, previous := len(t.sent), t.latest
	f := t.run(t)
	own := t.sent[gate:]
	switch {
	case t.err != nil:
		return finding{verdict: Inconclusive, got: "the delivery could not be built", fix: t.err.Error()}
	case len(own) == 0, !t.sub.accepted(), !f.bad() && !slices.ContainsFunc(own, unanswered):
		return f
	case t.name == "burst": // its backlog would fail the control, and a rate limit is its own finding
	case slices.ContainsFunc(own, limited):
		t.report.Refused = true
		return finding{verdict: Inconclusive, got: "a rate limit answered 429", fix: rateLimitFix}
	default:
		if down := t.control(f, own, previous); down != nil {
			return *down
		}
	}
	if earlier := t.failedEarlier(); f.bad() && earlier != "" {
		return finding{Inconclusive, "the fault that " + earlier + " found shows here too", mendFirst, f.proof}
	}
	return f
}

// pick chooses the subscription to drill, and reports whether the handler accepts it.
func (t *trial) pick() bool {
	if t.scope == once {
		return true
	}
	var first *subscription
	for _, s := range t.candidates {
		if t.sub = s; t.halt == nil && t.ordinary(s).verdict == Pass {
			if !t.counts || !t.counted(s) || t.unit() > 0 {
				return true
			}
			first = cmp.Or(first, s)
		}
	}
	t.sub = cmp.Or(first, t.candidates[0])
	return first != nil
}

// seenByAccepts is true when a halt leaves response-time its evidence.
func (t *trial) seenByAccepts() bool { return t.name == "response-time" && t.timedOut() != nil }

// blocked is the finding where even an ordinary delivery fails. Unless accepts
// has told why, it does.
func (c *check) blocked(s *subscription) finding {
	f := finding{verdict: Inconclusive, got: blockedGot, fix: mendFirst}
	if cause := s.ordinary; cause != nil && cause.bad() && !c.chosen("accepts") {
		f.got, f.fix, f.proof = f.got+": "+cause.got, cause.fix, cause.proof
	}
	return f
}

// control follows a failure with an ordinary delivery. If that fails too, the
// handler has gone down, which is the finding, and no later drill can tell more.
func (t *trial) control(f finding, own []history.Delivery, previous *trial) *finding {
	if !f.bad() { // the drill made nothing of a delivery that got no answer
		lost := own[slices.IndexFunc(own, unanswered)]
		f = finding{got: answer(lost), fix: "catch errors in the handler", proof: lost}
	}
	d := t.send(t.build(variation{}))
	for start := time.Now(); d.Last().Outcome == sender.Unreachable && time.Since(start) < restartTime && t.sleep(restartTime/4); {
		d = t.send(t.build(variation{}))
	}
	if unanswered(d) {
		t.halt = &finding{verdict: Inconclusive, got: "the server no longer answers", fix: mendFirst}
	}
	switch first := own[0]; {
	case first.Last().Outcome == sender.Unreachable && previous != nil: // else it was only starting
		t.after = previous
		return &finding{Fail, "no connection: the server went down after " + previous.name,
			"look in its log for a crash in work that it does after answering, or for a file watcher that restarts it", first}
	case delivered(d), limited(d):
		return nil
	case unanswered(d):
		return &finding{Fail, f.got + "; since then the server no longer answers",
			"one request took the server down, so look in its log; " + f.fix, f.proof}
	}
	t.sub.ordinary = &finding{Fail, answer(d), d.Last().Advice.String(), d}
	return &finding{Fail, fmt.Sprintf("%s; since then an ordinary delivery gets %s", f.got, answer(d)), d.Last().Advice.String(), f.proof}
}

// failedEarlier names a drill that this one follows, and that has failed on this route.
func (t *trial) failedEarlier() string {
	for _, r := range t.report.Results {
		if r.Verdict == Fail && r.URL == t.sub.url && slices.Contains(t.follows, r.Drill) {
			return r.Drill
		}
	}
	return ""
}

func (c *check) sleep(d time.Duration) bool { return dispatch.Sleep(c.ctx, d) }

func limited(d history.Delivery) bool { return d.Last().Status == http.StatusTooManyRequests }
