package drill

import (
	"fmt"

	"github.com/hookdrill/hookdrill/internal/history"
)

// races is how many pairs create-update-race sends, as a race is not lost each time.
const races = 5

func createUpdateRace(t tools) finding {
	creates := t.app.createOf(t.sub)
	if !takesOrdinary(t.on(creates)) {
		return creates.blocked()
	}
	// The create is the topic that is the more likely to have effects.
	observe := t.on(creates).observe
	pair := func(send func(...history.Delivery) []history.Delivery) sequence {
		return func(startWatching func(history.Delivery)) []history.Delivery {
			create, update := buildCreateAndUpdate(t, creates)
			startWatching(create)
			return send(create, update)
		}
	}
	c := comparison{what: "a create and its update at the same instant", twinWhat: "the same pair in a row", twin: pair(observe.oneAtATime)}
	if observe.watchesEffects() {
		c.twinEffects = observe.run(c.twin).effects()
	}
	updateFirst := pair(func(all ...history.Delivery) []history.Delivery { return observe.oneAtATime(all[1], all[0]) })
	bothOrders := []sequence{c.twin, updateFirst}

	// Either delivery may win a race, so a suspicion is tested against both orders, and must then come again.
	var limits []Effects
	var suspicion *finding
	for left := races; left > 0; left-- {
		r := observe.run(pair(t.send.together))
		if d, refused := r.refused(); refused {
			return inconclusiveIfOverloaded(t, 2, badResponse(Fail, d, d.Topic+", sent at the same instant as its sibling"))
		}
		got := r.effects()
		if len(c.twinEffects) == 0 || excess(got, c.twinEffects) == nil {
			continue
		}
		for len(limits) < mostControls && excess(got, limits...) != nil {
			next := bothOrders[len(limits)%len(bothOrders)]
			limits = append(limits, observe.run(next).finalEffects())
		}
		extra := excess(got, limits...)
		if extra == nil {
			continue
		}
		if suspicion != nil {
			return *suspicion
		}
		var inARow int64
		for _, limit := range limits {
			inARow = max(inARow, limit.count(extra.Kind))
		}
		suspicion = new(c.fault(r.last(), *extra, extra.Count, inARow))
		left += races
	}

	const responses = "2xx for 5 creates, each racing its update"
	switch {
	case suspicion != nil:
		return inconclusive("it happened once, and not again: "+suspicion.got, "run this drill alone").withProof(suspicion.proof)
	case len(c.twinEffects) == 0, observe.observers.obstacle(EffectEvidence) != nil:
		return observe.unseenEffects(responses)
	}
	return pass("%s; no more effects than in a row", responses)
}

// inconclusiveIfOverloaded clears a race of the blame if n unrelated deliveries at once fail as well.
func inconclusiveIfOverloaded(t tools, n int, f finding) finding {
	if !f.bad() || delivered(f.proof) || t.sub.sameResource {
		return f
	}
	failed := failures(t.send.together(t.send.buildUnrelated(n)...))
	if len(failed) == 0 || unreachable(failed[0]) {
		return f
	}
	crowded := inconclusive(fmt.Sprintf("even %d unrelated deliveries at once fail", n), "see what burst finds")
	crowded.refused = true
	return crowded.withProof(failed[0])
}
