package drill

import (
	"fmt"
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/history"
)

// An effect is what some deliveries did to the count.
type effect struct {
	t *trial
	// about is the delivery whose resource the count command is told of.
	about history.Delivery
	// rise is known after settled or reached. unit is the rise from one ordinary delivery.
	before, rise, unit int64
}

func (c *check) counted(s *subscription) bool { return c.count != nil && !s.throwaway }

// watch reads the count, if it can tell anything, and then sends.
func (t *trial) watch(about history.Delivery, send func()) *effect {
	e := &effect{t: t, about: about}
	if t.counted(t.sub) {
		e.unit = t.unit()
	}
	if e.seen() {
		e.before = t.countAtRest(about)
	}
	send()
	return e
}

// seen reports whether the count shows the handler's effects.
func (e *effect) seen() bool { return e.unit > 0 && !e.t.count.failed() }

// settled waits until the effects have settled. Unless they come to one of the
// expected numbers of units, it waits on, in case the handler is only late.
func (e *effect) settled(expected ...int64) {
	if !e.seen() {
		return
	}
	t := e.t
	t.sleep(t.settle)
	if e.rise = number(t.read(t.count, e.about)) - e.before; e.rise%e.unit != 0 || !slices.Contains(expected, e.rise/e.unit) {
		e.reached(expected[0])
		e.rise = number(t.steady(t.count, e.about)) - e.before
	}
	t.unsettled = false
}

// reached waits only until the count has risen by that many units.
func (e *effect) reached(units int64) {
	if !e.seen() {
		return
	}
	t := e.t
	count, _ := t.await(t.count, e.about, t.patience(), func(count string) bool { return number(count)-e.before >= units*e.unit })
	e.rise = number(count) - e.before
	t.unsettled = e.rise != units*e.unit
}

// fault blames the handler for the rise, unless the count proves unsteady.
func (e *effect) fault(v Verdict, what string) finding {
	t := e.t
	got := fmt.Sprintf("%s raised the count by %d, where one delivery raises it by %d", what, e.rise, e.unit)
	proof := t.sent[len(t.sent)-1]
	if t.sub.pinned && e.rise < e.unit {
		return finding{Inconclusive, got, pinnedFix, proof}
	}
	t.unsettled = true
	switch again := t.measureUnit(t.patience()); {
	case t.count.failed():
		return *t.count.failure
	case again != e.unit:
		t.sub.unit = &again
		return finding{Inconclusive, fmt.Sprintf("the count is not steady: one delivery raised it by %d, and another by %d", e.unit, again),
			"count only what this handler does, or give its work more time with --settle", proof}
	}
	return finding{v, got, t.fix, proof}
}

const pinnedFix = "with a fixed id, a sound handler may have nothing to add; count something that each delivery adds to, or let the drills make up the id"

// passed is the finding when the answers were right, and the count showed nothing wrong.
func (e *effect) passed(answers, effects string) finding {
	t := e.t
	switch {
	case !t.counted(t.sub):
		if t.count == nil {
			t.note("Without --count-cmd the drills saw only the answers: a handler can answer 200 and still do its work twice.")
		}
		return passed("%s; effects not seen", answers)
	case t.count.failed():
		return *t.count.failure
	case e.seen():
		return passed("%s; %s", answers, effects)
	case t.name != "forged-effect" && (appconfig.IsCompliance(t.sub.Topic) || t.routeIsCounted()):
		return passed("%s; the count does not show %s", answers, t.sub.Topic)
	case t.sub.pinned:
		return finding{verdict: Inconclusive, got: "an ordinary delivery adds nothing to the count", fix: pinnedFix}
	}
	fix := "the handler may be losing deliveries. If not, check what --count-cmd counts, and give slow work more time with --settle"
	if t.madeUpShop() {
		fix += "; a handler may also ignore our made-up shop, so name yours with --shop"
	}
	return finding{verdict: Inconclusive, got: "an ordinary delivery adds nothing to the count", fix: fix}
}

// routeIsCounted reports whether the count shows another topic of the route.
func (t *trial) routeIsCounted() bool {
	defer func(own *subscription) { t.sub = own }(t.sub)
	url := t.sub.url
	return slices.ContainsFunc(t.subs, func(s *subscription) bool {
		t.sub = s
		return s.url == url && t.counted(s) && t.ordinary(s).verdict == Pass && t.unit() > 0
	})
}

// unit is what one delivery of the trial's topic adds to the count.
func (t *trial) unit() int64 {
	if t.sub.unit != nil {
		return *t.sub.unit
	}
	var unit int64
	if t.calibrated {
		unit = t.measureUnit(t.settle)
	} else {
		// A slow queue may still hold earlier deliveries, so measure until two agree.
		unit, t.calibrated = t.measureUnit(t.patience()), true
		for tries, last := 0, int64(0); unit != last && tries < 3; tries++ {
			last, unit = unit, t.measureUnit(t.patience())
		}
	}
	t.sub.unit = &unit
	return unit
}

// measureUnit also learns how long effects take, and from then on waits twice as long.
func (t *trial) measureUnit(patience time.Duration) int64 {
	d := t.build(variation{})
	before := t.countAtRest(d)
	if t.count.failed() || !delivered(t.send(d)) {
		return 0
	}
	count, lag := t.await(t.count, d, patience, func(count string) bool { return number(count) != before })
	if number(count) != before {
		t.settle = max(t.settle, 2*lag)
		count = t.steady(t.count, d)
	}
	t.unsettled = false
	return number(count) - before
}

// countAtRest reads the count once the effects of earlier deliveries are in.
func (t *trial) countAtRest(about history.Delivery) int64 {
	if !t.unsettled {
		return number(t.read(t.count, about))
	}
	t.unsettled = false
	t.sleep(t.settle / 5) // lets a queue make the file or the table that the command reads
	return number(t.steady(t.count, about))
}
