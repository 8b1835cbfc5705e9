package dispatch

import (
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// A Stage is where a delivery stands.
type Stage int

// The stages.
const (
	Done     Stage = iota // No attempt follows.
	InFlight              // An attempt is under way.
	Waiting               // A retry is due at NextRetry.
	Paused                // A retry waits until the user resumes.
)

// An Update is the whole state of one delivery, after a change.
type Update struct {
	history.Delivery
	Stage Stage
	// Attempted is true in the one update that brings a new attempt.
	Attempted bool
	// Settling is true while the effects of the latest attempt are awaited. Settled
	// is true in the one update that brings them, which may follow the stage Done.
	Settling, Settled bool
	// Started and Timing describe the attempt in flight.
	Started time.Time
	Timing  sender.Timing
	// Retries is how many retries the delivery may have in all.
	Retries int
	// Timeout and ConnectTimeout are the limits of its attempts.
	Timeout, ConnectTimeout time.Duration
	// Warning says what the history could not keep. It is usually empty.
	Warning string
}
