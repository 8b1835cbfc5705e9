package burst

import (
	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/effects"
)

// addEffects sums up what the whole burst changed in the app's database.
func (r *Report) addEffects(diff effects.Diff) {
	switch {
	case !r.Reached:
		return
	case len(diff.Counts) > 0:
		r.Effects = diff.Counts
		r.Notes = append(r.Notes, advice.Note("rows in the database: "+effects.Summarize(diff.Counts)))
	case diff.Read:
		r.Effects = []effects.Count{}
		r.Notes = append(r.Notes, advice.Note("the database shows no change"))
	}
	r.Notes = append(r.Notes, diff.Unseen...)
}
