package drill

import (
	"slices"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/plan"
)

// addClosingNotes says what the check watched, and what it could not see.
func (c *check) addClosingNotes() {
	a := c.app
	if c.ctx.Err() == nil {
		c.observers.addSummaries()
	}
	usedThrowaway := slices.ContainsFunc(a.subs, func(s *subscription) bool { return s.throwaway && s.ordinary != nil })
	if usedThrowaway && c.observers.api == nil {
		a.note(advice.Advice{
			Cause:  "Topics that make apps delete data came from " + plan.ThrowawayShop,
			Fix:    "--destructive sends them from " + a.planner.Shop,
			Action: advice.CommandOnly,
		})
	}
	responsesOnly := slices.ContainsFunc(c.report.Results, func(r Result) bool { return r.ResponsesOnly })
	if responsesOnly && c.observers.api == nil && !slices.Contains(a.observed, EffectEvidence) {
		a.note(advice.Advice{
			Cause:  "The drills saw only the responses, and a handler can respond 200 and still do its work twice",
			Fix:    "show its effects with --count-cmd or --db",
			Action: advice.NameDatabase,
		})
	}
	if c.observers.api == nil && slices.Contains(c.observers.wanted, CallEvidence) {
		a.note(advice.Note("API calls were not seen, so a handler whose calls all fail may still have passed"))
	}
	if a.anyAccepted() && a.madeUpShop() {
		a.note(advice.Advice{
			Cause:  "The shop " + a.planner.Shop + " is made up, so the handler may have responded 200 without doing its work",
			Fix:    "name your dev store with --shop",
			Action: advice.SetShop,
		})
	}
	secretFlags := a.secretFlags()
	if len(secretFlags) > 0 && c.report.Count(Fail)+c.report.Count(Warn) > 0 {
		a.note(advice.Advice{Cause: "The repeat commands hold no secret", Fix: "add your " + list(secretFlags, "and") + " to them"})
	}
}
