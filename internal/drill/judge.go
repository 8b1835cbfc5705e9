package drill

import (
	"cmp"
	"slices"

	"github.com/hookdrill/hookdrill/internal/history"
)

const fixThatFirst = "fix that first"

// judge runs a job's drill, unless the handler is in no state for it, and keeps
// the drill from taking the blame for another fault.
func (c *check) judge(j *job) finding {
	if j.skip != nil {
		return *j.skip
	}
	c.traffic.buildErr = nil
	halt := c.halted()
	if halt == nil && j.drill.scope != wholeApp {
		j.sub = pickSubscription(c.toolsFor(j), j.candidates, j.drill.reads)
	}
	switch {
	case halt != nil && j.drill.judgesTimeouts && firstTimedOut(j.candidates) != nil:
		// The drill has its evidence, and sends nothing.
	case halt != nil:
		return *halt
	case !j.sub.usable() && !j.drill.ungated:
		return j.sub.blocked()
	}
	// Picking the subscription may have shown that its effects cannot be seen after all.
	if skip := j.drill.unmetNeed(c.app, j.sub); skip != nil {
		return *skip
	}

	f, sent := c.runDrill(j)
	if c.traffic.buildErr != nil {
		return inconclusive("the delivery could not be built", c.traffic.buildErr.Error())
	}
	if len(sent) == 0 || !j.sub.usable() {
		return f
	}
	if other := c.otherCause(j, f, sent); other != nil {
		return *other
	}
	if earlier := c.earlierFault(j, f); earlier != "" {
		return inconclusive("the fault that "+earlier+" found shows here too", fixThatFirst).withProof(f.proof)
	}
	return c.confirm(j, f)
}

// runDrill returns the drill's finding, and the deliveries that it sent.
func (c *check) runDrill(j *job) (finding, []history.Delivery) {
	start := c.traffic.count()
	f := j.drill.run(c.toolsFor(j))
	sent := c.traffic.since(start)
	j.sub = cmp.Or(f.sub, j.sub)
	j.otherTopics = filter(c.app.topicsAmong(sent), func(topic string) bool { return topic != j.sub.Topic })
	return f, sent
}

// halted returns the finding of all remaining drills, once none of them can tell more.
func (c *check) halted() *finding {
	if c.serverDown {
		return new(inconclusive("the server no longer responds", fixThatFirst))
	}
	if s := c.app.deadEnd(); s != nil {
		return new(s.blocked())
	}
	return nil
}

// pickSubscription returns the first candidate that the handler accepts. For a
// drill that reads effects, it prefers one whose effects can be seen.
func pickSubscription(t tools, candidates []*subscription, reads []Evidence) *subscription {
	wantsEffects := slices.Contains(reads, EffectEvidence) && slices.Contains(t.app.observed, EffectEvidence)
	var firstUsable *subscription
	for _, s := range candidates {
		if t.app.deadEnd() != nil {
			break
		}
		if !takesOrdinary(t.on(s)) {
			continue
		}
		if !wantsEffects || len(t.on(s).observe.usualEffects()) > 0 {
			return s
		}
		firstUsable = cmp.Or(firstUsable, s)
	}
	return cmp.Or(firstUsable, candidates[0])
}

// earlierFault names a drill that this one follows, and that has found a fault
// at least as bad on the same route.
func (c *check) earlierFault(j *job, f finding) string {
	if !f.bad() {
		return ""
	}
	for _, earlier := range c.report.Results {
		asBad := earlier.Verdict == Fail || earlier.Verdict == f.verdict
		if asBad && earlier.URL == j.sub.url && slices.Contains(j.drill.follows, earlier.Drill) {
			return earlier.Drill
		}
	}
	return ""
}
