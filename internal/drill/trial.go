package drill

import (
	"cmp"
	"slices"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/sender"
)

// A trial is one drill at work on one subscription.
type trial struct {
	*check
	job
	sub  *subscription
	sent []history.Delivery
	// also holds other topics that it takes to repeat the drill.
	also []string
	// after is an earlier trial, if it takes that one too.
	after *trial
	// err is the first delivery that could not be built. Nothing is sent after it.
	err error
}

// build plans one delivery to the trial's subscription.
func (t *trial) build(v variation) history.Delivery { return t.buildFor(t.sub, v)[0] }

// buildFor plans a delivery and its copies.
func (t *trial) buildFor(s *subscription, v variation) []history.Delivery {
	spec, err := t.spec(s, v)
	var planned plan.Plan
	if err == nil {
		planned, err = t.aim.Plan(spec)
	}
	if err != nil {
		t.err = cmp.Or(t.err, err)
		return make([]history.Delivery, max(v.Copies, 1))
	}
	for i := range planned.Deliveries {
		d := &planned.Deliveries[i]
		d.Origin, d.ExcludedFromStats, d.Note = history.Drill, true, t.name
	}
	return planned.Deliveries
}

func (t *trial) send(d history.Delivery) history.Delivery { return t.sendWith(sender.Options{}, d) }

func (t *trial) sendWith(wire sender.Options, d history.Delivery) history.Delivery {
	planned := plan.Of(t.aim.Config, d)
	planned.Wire = wire
	return t.dispatch(planned)[0]
}

// sendEach sends one delivery after the other, and stops at the first that fails.
func (t *trial) sendEach(all ...history.Delivery) (sent []history.Delivery) {
	for _, d := range all {
		if sent = append(sent, t.send(d)); !delivered(sent[len(sent)-1]) {
			break
		}
	}
	return sent
}

// race releases the deliveries at the same instant.
func (t *trial) race(all ...history.Delivery) []history.Delivery {
	planned := plan.Of(t.aim.Config, all...)
	planned.Together = true
	return t.dispatch(planned)
}

// dispatch returns every delivery of the plan. Once the check is stopped they
// have no attempt, so a drill runs to its end at once, and its finding is dropped.
func (t *trial) dispatch(planned plan.Plan) []history.Delivery {
	if t.err != nil || t.ctx.Err() != nil {
		return planned.Deliveries
	}
	planned.Retry = false
	sent := t.via.Send(planned)
	t.sent, t.unsettled = append(t.sent, sent...), true
	if slices.ContainsFunc(sent, func(d history.Delivery) bool { return d.Last().Outcome.Reached() }) {
		t.latest = t
	}
	return append(sent, planned.Deliveries[len(sent):]...)
}

// different builds n deliveries about n resources.
func (t *trial) different(n int) []history.Delivery {
	all := make([]history.Delivery, n)
	for i := range all {
		all[i] = t.build(variation{})
	}
	return all
}

// signed returns the delivery with another signature.
func signed(d history.Delivery, signature string) history.Delivery {
	d.Headers = d.Headers.With(plan.SignatureHeader(d), signature)
	return d
}

// forgedWith is signed, for a signature that the handler ought to refuse.
func forgedWith(d history.Delivery, signature string) history.Delivery {
	d.Signature = plan.Foreign
	return signed(d, signature)
}

// forgery builds a delivery with one of dispatch's kinds of bad signature.
func (t *trial) forgery(kind string) history.Delivery {
	return t.build(variation{Sending: plan.Sending{Signature: kind}})
}
