package drill

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/sender"
)

// traffic is everything that a check has sent.
type traffic struct {
	ctx  context.Context
	run  *dispatch.Run
	sent []history.Delivery
	// lastAt is when the latest attempt ended.
	lastAt time.Time
	// buildErr is set when the current drill could not build a delivery. It sends nothing after that.
	buildErr error
}

func (t *traffic) count() int { return len(t.sent) }

// since returns what was sent after count gave that number.
func (t *traffic) since(count int) []history.Delivery { return slices.Clip(t.sent[count:]) }

// send returns every delivery of the plan. Once the check is stopped they have
// no attempt, so a drill runs to its end at once, and its finding is dropped.
func (t *traffic) send(p plan.Plan) []history.Delivery {
	if t.buildErr != nil || t.ctx.Err() != nil {
		return p.Deliveries
	}
	p.Retry = false
	sent := t.run.Send(p)
	t.sent = append(t.sent, sent...)
	t.lastAt = time.Now()
	return append(sent, p.Deliveries[len(sent):]...)
}

// A deliverer builds deliveries for one subscription, and sends them.
type deliverer struct {
	app     *app
	traffic *traffic
	sub     *subscription
	// note marks the deliveries in the history.
	note string
}

// build plans one delivery.
func (s deliverer) build(v variation) history.Delivery { return s.buildCopies(v)[0] }

// buildCopies plans as many deliveries as the variation's Copies.
func (s deliverer) buildCopies(v variation) []history.Delivery {
	planned, err := s.app.planner.Plan(s.app.request(s.sub, v))
	if err != nil {
		s.traffic.buildErr = cmp.Or(s.traffic.buildErr, err)
		return make([]history.Delivery, max(v.copies, 1))
	}
	for i := range planned.Deliveries {
		d := &planned.Deliveries[i]
		d.Origin = history.Drill
		d.ExcludedFromStats = true
		d.Note = s.note
	}
	return planned.Deliveries
}

// buildUnrelated plans n ordinary deliveries about n resources.
func (s deliverer) buildUnrelated(n int) []history.Delivery {
	all := make([]history.Delivery, n)
	for i := range all {
		all[i] = s.build(variation{})
	}
	return all
}

// one sends a delivery, and returns it with its attempt.
func (s deliverer) one(d history.Delivery) history.Delivery { return s.withWire(sender.Options{}, d) }

// ordinary sends an ordinary delivery about a fresh resource.
func (s deliverer) ordinary() history.Delivery { return s.one(s.build(variation{})) }

// forgery sends an ordinary delivery that is signed with another secret.
func (s deliverer) forgery() history.Delivery {
	return s.one(s.build(variation{signature: plan.Wrong}))
}

// withWire sends a delivery, and varies how it is written to the connection.
func (s deliverer) withWire(wire sender.Options, d history.Delivery) history.Delivery {
	p := s.app.planOf(d)
	p.Wire = wire
	return s.traffic.send(p)[0]
}

// inOrder sends one delivery after the other, and stops at the first that fails.
func (s deliverer) inOrder(all ...history.Delivery) []history.Delivery {
	var sent []history.Delivery
	for _, d := range all {
		d = s.one(d)
		sent = append(sent, d)
		if !delivered(d) {
			break
		}
	}
	return sent
}

// together releases the deliveries at the same instant.
func (s deliverer) together(all ...history.Delivery) []history.Delivery {
	p := s.app.planOf(all...)
	p.Together = true
	return s.traffic.send(p)
}

// expect sends one delivery, and gives the verdict unless the response is 2xx.
// what names the delivery in the report.
func (s deliverer) expect(otherwise Verdict, d history.Delivery, what string) finding {
	d = s.one(d)
	if !delivered(d) {
		return badResponse(otherwise, d, what)
	}
	return pass("%s for %s", status(d), what)
}

// pause sends nothing for a while. It returns false if the check was stopped.
func (s deliverer) pause(d time.Duration) bool { return dispatch.Sleep(s.traffic.ctx, d) }
