package drill

import (
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
)

// A trace is any sign that the handler has worked on one delivery: its usual effects where
// those can be seen, and otherwise the delivery's values in the state.
type trace struct {
	effects *effectWatch
	// state has no watch if no observer shows it.
	state stateWatch
	// marks are the delivery's values that the state did not hold before.
	marks marks
}

// watchTrace begins to watch for the trace of a delivery, which is to be told from another one.
func watchTrace(t tools, d, other history.Delivery) trace {
	tr := trace{effects: t.observe.effects(d)}
	if t.observe.watchesState() {
		tr.state = t.observe.state(d)
		tr.marks = marksOf(d, other).notIn(tr.state.current())
	}
	return tr
}

// shows reports whether the trace shows within the limit.
func (tr trace) shows(limit time.Duration) bool {
	switch {
	case tr.effects.visible():
		return tr.effects.watch.waitFor(limit, tr.effects.hasAnyUsual)
	case tr.state.watch != nil:
		return tr.state.watch.waitFor(limit, func(r Reading) bool { return len(tr.marks.in(r.State)) > 0 })
	}
	return false
}

// settledState is nil if no observer shows the state.
func (tr trace) settledState() State {
	if tr.state.watch == nil {
		return nil
	}
	return tr.state.settled()
}

// movedNumber reports whether a stored number has changed, as a running total does.
func (tr trace) movedNumber() bool {
	if tr.state.watch == nil {
		return false
	}
	tr.state.settled()
	return tr.state.watch.latest.MovedNumber
}

// evidence is the kind that shows goes by.
func (tr trace) evidence() Evidence {
	if tr.effects.watch == nil && tr.state.watch != nil {
		return StateEvidence
	}
	return EffectEvidence
}

// observers names what shows looks at, as a message would.
func (tr trace) observers() string { return tr.effects.watcher.observers.names(tr.evidence()) }

// obstacle returns the drill's finding if the trace cannot be trusted, and otherwise nil.
func (tr trace) obstacle() *finding {
	observers := tr.effects.watcher.observers
	if obstacle := observers.obstacle(EffectEvidence); obstacle != nil {
		return obstacle
	}
	return observers.obstacle(StateEvidence)
}

// unseen is the finding when an ordinary delivery has left no trace.
func (tr trace) unseen(t tools) finding {
	if obstacle := tr.obstacle(); obstacle != nil {
		return *obstacle
	}
	if t.observe.watchesEffects() && !t.sub.effectsHidden {
		return t.observe.unseenEffects("2xx for an ordinary delivery")
	}
	return inconclusive("an ordinary delivery leaves no state that shows in "+tr.observers(), "").withAdvice(t.app.noWorkAdvice())
}
