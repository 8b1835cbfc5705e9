// Package plan turns a request or a replay into signed deliveries. It sends nothing.
//
// Every delivery is finished by one function, seal, whose last step before
// signing is the shop guard. No other package decides which shop a delivery names.
package plan

import (
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/sender"
)

// MaxCopies bounds the copies of one delivery. More are a job for a burst.
const MaxCopies = 1000

// A Plan holds deliveries that are ready to send. When filters let nothing
// through, it holds only notes.
type Plan struct {
	// Config holds the settings that the plan was made with, and is sent with.
	Config     *settings.Config
	Deliveries []history.Delivery
	// Together releases all deliveries at the same instant.
	Together bool
	// Retry says whether a delivery that fails is tried again.
	Retry bool
	// Wire varies how each first attempt is written. The run sets its Gate and Progress.
	Wire sender.Options
	// Pause is how long to wait before the first delivery goes out.
	Pause time.Duration
	// Notes are what the user should be told, such as that a filter did not match.
	Notes []advice.Advice

	// deferred builds further deliveries. See [Plan.All].
	deferred []func() history.Delivery
}

// Of returns a plan to send deliveries that are signed already.
func Of(config *settings.Config, deliveries ...history.Delivery) Plan {
	return Plan{Config: config, Deliveries: deliveries, Retry: config.Retry}
}

// Join makes one plan of several, which goes out as the first would.
func Join(plans []Plan) Plan {
	all := plans[0]
	for _, next := range plans[1:] {
		all.Deliveries = slices.Concat(all.Deliveries, next.Deliveries)
		all.deferred = slices.Concat(all.deferred, next.deferred)
		all.Notes = slices.Concat(all.Notes, next.Notes)
	}
	return all
}

// note adds what the plan does not say yet.
func (p *Plan) note(notes ...advice.Advice) {
	for _, note := range notes {
		if !slices.Contains(p.Notes, note) {
			p.Notes = append(p.Notes, note)
		}
	}
}
