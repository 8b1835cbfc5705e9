package drill

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/explain"
)

// An Outcome is the verdict on a whole check.
type Outcome int

// The outcomes.
const (
	Succeeded       Outcome = iota
	Failed                  // the handler has a fault, or the check proved nothing about it
	CommandUnusable         // nothing failed, but the count or the state command did
	NothingRan              // every drill was skipped
	Unreached               // no delivery got as far as the server
	Interrupted             // the user stopped it
)

// A Summary is a report as people read it: each fault once, and one outcome.
// The text, the exit code, the JUnit file and the UI all follow from it.
type Summary struct {
	// Faults, Warnings and Inconclusive have a group for each fix.
	Faults, Warnings, Inconclusive []Group
	// Skipped has a group for each reason, and holds only the drills that ran nowhere.
	Skipped []Group
	// Passed has a group for each drill that passed somewhere and found no fault anywhere.
	Passed []Group
	// PartlyPassed names those of them that were inconclusive on another topic.
	PartlyPassed []string
	// ResponsesOnly names those of them that never saw the handler's effects.
	ResponsesOnly []string

	Outcome Outcome
	// Reason says why the check did not succeed, unless Faults do.
	Reason string
	strict bool
}

// A Group is results that a report shows as one entry.
type Group []Result

// Drills names each drill of the group once.
func (g Group) Drills() []string { return distinct(g, func(r Result) string { return r.Drill }) }

// Topics names each topic of the group once.
func (g Group) Topics() []string { return distinct(g, func(r Result) string { return r.Topic }) }

// ByRoute splits the group by address.
func (g Group) ByRoute() []Group { return groupBy(g, func(r Result) string { return r.URL }) }

// ByGot splits the group by what was seen.
func (g Group) ByGot() []Group { return groupBy(g, func(r Result) string { return r.Got }) }

func (g Group) has(drill string) bool {
	return slices.ContainsFunc(g, func(r Result) bool { return r.Drill == drill })
}

// without leaves out the drills that are in one of the other groups.
func (g Group) without(others ...Group) Group {
	weightier := slices.Concat(others...)
	return filter(g, func(r Result) bool { return !weightier.has(r.Drill) })
}

// Summarize groups the results, and decides the outcome. With strict, warnings
// and inconclusive drills fail the check too.
func (r Report) Summarize(strict bool) Summary {
	failed := r.with(Fail)
	warned := r.with(Warn)
	unclear := r.with(Inconclusive)
	passed := r.with(Pass)
	skipped := r.with(Skipped).without(failed, warned, unclear, passed)
	byFix := func(x Result) string { return x.Fix }
	byDrill := func(x Result) string { return x.Drill }

	s := Summary{
		Faults:       groupBy(failed, byFix),
		Warnings:     groupBy(warned, byFix),
		Inconclusive: groupBy(unclear, byFix),
		Passed:       groupBy(passed.without(failed, warned), byDrill),
		strict:       strict,
	}
	// A drill may be skipped for another reason on each route. The one that the user can act on counts.
	var reasons Group
	for _, same := range groupBy(skipped, byDrill) {
		withFix := slices.IndexFunc(same, func(x Result) bool { return x.Fix != "" })
		reasons = append(reasons, same[max(withFix, 0)])
	}
	s.Skipped = groupBy(reasons, func(x Result) string { return cmp.Or(x.Fix, x.Got) })
	for _, same := range s.Passed {
		name := same[0].Drill
		if unclear.has(name) {
			s.PartlyPassed = append(s.PartlyPassed, name)
		}
		if !slices.ContainsFunc(same, func(x Result) bool { return !x.ResponsesOnly }) {
			s.ResponsesOnly = append(s.ResponsesOnly, name)
		}
	}
	s.Outcome, s.Reason = r.outcome(strict)
	return s
}

func (r Report) outcome(strict bool) (outcome Outcome, reason string) {
	switch {
	case r.Stopped:
		return Interrupted, "stopped before the end"
	case r.Unreached:
		return Unreached, "the handler was never reached"
	case r.Count(Fail) > 0:
		return Failed, ""
	case r.Refused:
		return Failed, "failing, as the handler refused valid deliveries"
	case r.AppDown:
		return Failed, "failing, as the app went down"
	case strict && r.Count(Warn) > 0:
		return Failed, "failing, as warnings count with --strict"
	case r.CommandFailed:
		return CommandUnusable, "a command of yours could not be used"
	case r.Count(Skipped) == len(r.Results):
		return NothingRan, "no drill ran"
	case r.Count(Pass) == 0:
		return Failed, "failing, as nothing passed"
	case !slices.ContainsFunc(r.with(Pass), r.provesSomething):
		return Failed, "failing, as nothing passed where effects should show"
	case strict && r.Count(Inconclusive) > 0:
		return Failed, "failing, as inconclusive drills count with --strict"
	}
	return Succeeded, ""
}

// provesSomething is false for a pass by responses alone, as on a topic from the
// throwaway shop, if its drill was inconclusive where it did look for effects.
func (r Report) provesSomething(pass Result) bool {
	return !pass.ResponsesOnly || !r.with(Inconclusive).has(pass.Drill)
}

// Fails reports whether a result with that verdict fails the check.
func (s Summary) Fails(v Verdict) bool {
	return v == Fail || s.strict && (v == Warn || v == Inconclusive)
}

// String is the summary in one line: "1 fault, 0 warnings, 23 drills passed, 5 skipped".
func (s Summary) String() string {
	passed := explain.Count(len(s.Passed), "drill passed", "drills passed")
	var limits []string
	if len(s.ResponsesOnly) > 0 {
		limits = append(limits, fmt.Sprintf("%d by responses alone", len(s.ResponsesOnly)))
	}
	if len(s.PartlyPassed) > 0 {
		limits = append(limits, fmt.Sprintf("%d only on some topics", len(s.PartlyPassed)))
	}
	if len(limits) > 0 {
		passed += " (" + strings.Join(limits, ", ") + ")"
	}
	counts := []string{
		explain.Count(len(s.Faults), "fault", "faults"),
		explain.Count(len(s.Warnings), "warning", "warnings"),
		passed,
	}
	if drills := slices.Concat(s.Inconclusive...).Drills(); len(drills) > 0 {
		counts = append(counts, fmt.Sprintf("%d inconclusive", len(drills)))
	}
	if drills := slices.Concat(s.Skipped...).Drills(); len(drills) > 0 {
		counts = append(counts, fmt.Sprintf("%d skipped", len(drills)))
	}
	line := strings.Join(counts, ", ")
	if s.Reason != "" {
		line += "; " + s.Reason
	}
	return line
}
