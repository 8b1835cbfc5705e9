package drill

import (
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
)

const (
	// recoveryPauses is how many pauses a failing server gets to come back.
	recoveryPauses = 4
	// racyChances is how often a racy drill is run again to confirm its fault.
	racyChances = 3

	rateLimitFix = "exempt the webhook route from the rate limit: Shopify counts 429 as a failure"
	crashFix     = "look in its log for a crash, and catch errors in the handler"
)

// otherCause follows a failure with an ordinary delivery. If that fails too, the
// server is overloaded or has gone down, and it returns the finding that says so.
func (c *check) otherCause(j *job, f finding, sent []history.Delivery) *finding {
	lost := slices.IndexFunc(sent, j.drill.lost)
	switch {
	case j.drill.overloads, !f.bad() && lost < 0:
		return nil
	case slices.ContainsFunc(sent, rateLimited):
		limit := inconclusive("a rate limit responded 429", rateLimitFix)
		limit.refused = true
		return &limit
	case !f.bad():
		// The drill made nothing of a delivery that got no response.
		f = fault(Fail, sent[lost], response(sent[lost])).withFix("catch errors in the handler")
	}

	send := c.toolsFor(j).send
	control := send.ordinary()
	last := waitForRecovery(send, control)
	c.serverDown = noResponse(last)
	switch {
	case unreachable(sent[0]) && c.lastReached != nil:
		j.after = c.lastReached
		return new(fault(Fail, sent[0], "no connection: the server went down after "+j.after.drill.name).
			withFix("look in its log for a crash in work that it does after responding, or for a file watcher that restarts it"))
	case delivered(control), rateLimited(last):
		return nil
	case delivered(last) && reached(control) && failsUnderLoad(send, len(sent)):
		return new(overloaded(control))
	case delivered(last):
		return nil
	case c.serverDown:
		return new(fault(Fail, f.proof, f.got+"; since then the server no longer responds").withAdvice(advice.Advice{
			Cause: "one request took the server down",
			Fix:   "look in its log for the crash, and catch errors in the handler",
		}))
	}
	j.sub.ordinary = new(failedOrdinary(last))
	j.sub.reported = true
	got := fmt.Sprintf("%s; since then an ordinary delivery gets %s", f.got, response(last))
	return new(fault(Fail, f.proof, got).withAdvice(last.Last().Advice))
}

// expected reports whether a delivery ran into a timeout that the drill meant to cause.
func (d drill) expected(sent history.Delivery) bool { return d.causesTimeouts && timedOut(sent) }

// lost reports whether a delivery got no response, through no doing of the drill's.
func (d drill) lost(sent history.Delivery) bool { return noResponse(sent) && !d.expected(sent) }

// waitForRecovery repeats a failed ordinary delivery after pauses, and returns the last try.
func waitForRecovery(send deliverer, control history.Delivery) history.Delivery {
	for range recoveryPauses {
		// A second timeout would cost as much as all the pauses together.
		if delivered(control) || timedOut(control) || !send.pause(send.app.pause()) {
			break
		}
		control = send.ordinary()
	}
	return control
}

// failsUnderLoad reports whether as many ordinary deliveries as a drill sent fail too.
func failsUnderLoad(send deliverer, sent int) bool {
	const fewest, most = 3, 10
	unrelated := send.buildUnrelated(min(max(sent, fewest), most))
	return len(failures(send.inOrder(unrelated...))) > 0
}

// confirm runs a drill again after a pause, if load could explain its fault.
func (c *check) confirm(j *job, f finding) finding {
	failedOnServer := len(f.proof.Attempts) > 0 && serverError(f.proof)
	if !f.bad() || j.drill.overloads || j.drill.expected(f.proof) || !failedOnServer && !f.missingWork {
		return f
	}
	chances := 1
	if j.drill.racy {
		chances = racyChances
	}
	c.toolsFor(j).send.pause(c.app.pause())
	for range chances {
		again, sent := c.runDrill(j)
		if len(sent) == 0 {
			return f
		}
		if other := c.otherCause(j, again, sent); other != nil {
			return *other
		}
		if again.bad() {
			return f
		}
	}
	once := inconclusive("it failed once, and not again after a pause: "+f.got,
		"the load of the check is the likely cause; look in the handler's log, and run this drill alone")
	return once.withProof(f.proof)
}

// overloaded is the finding of a drill that failed because ordinary deliveries do under load.
func overloaded(proof history.Delivery) finding {
	f := inconclusive("under load even ordinary deliveries fail, and after a pause they pass",
		"look for a limit behind the handler, such as an API's rate limit or a pool; queue the work, and respond at once")
	f.refused = true
	return f.withProof(proof)
}
