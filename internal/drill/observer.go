package drill

import (
	"context"
	"maps"
	"slices"

	"github.com/hookdrill/hookdrill/internal/effects"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shop"
)

// An Observer sees what a handler does besides responding. The user's commands,
// the app's database and the practice shop's API are observers. An observer only
// looks: waiting for queued work, comparing and judging are the check's job.
//
// An error that is an advice.Advice is shown as it is. After an error from
// Watch or Read, the drills that need the observer are inconclusive.
type Observer interface {
	// Name says what is observed, as a message would: "--count-cmd", "the database".
	Name() string
	// Shows reports whether the observer's readings hold that kind of evidence.
	Shows(kind Evidence) bool
	// Start is called once, before anything is sent, so it can learn what changes
	// by itself. The check goes on after an error, without the observer.
	Start(ctx context.Context) error
	// Watch remembers how things stand now. The delivery has not been sent yet, and
	// names the resource of interest. Several watches can be in use at once.
	Watch(ctx context.Context, about history.Delivery) (Watch, error)
	// Summary is called once, at the end. It says in a sentence what was watched and
	// what the check left behind, or is empty.
	Summary(ctx context.Context) string
}

// A Watch tells what has happened since it began.
type Watch interface {
	// Read is called many times, while the check waits for the handler's work. sent
	// holds the deliveries since the watch began, forgeries included.
	Read(ctx context.Context, sent []history.Delivery) (Reading, error)
}

// Evidence is a kind of thing that an observer can show.
type Evidence int

// The kinds of evidence.
const (
	EffectEvidence Evidence = iota // how much work the handler did
	StateEvidence                  // what the handler holds for a resource
	CallEvidence                   // what the handler asked of the practice shop
)

// A Reading is what a watch shows at one moment. Two readings must be equal
// unless the handler did something between them.
type Reading struct {
	Effects Effects
	State   State
	// Flags go with the state. Only the database has them: a command prints its flags as part of the state.
	Flags effects.Flags
	// MovedNumber says that a stored number has changed, in a way that Effects and State may not show.
	MovedNumber bool
	// Calls are the API calls that have ended. They only grow.
	Calls           []shop.Call
	CallsInProgress int
}

func (r Reading) equal(other Reading) bool {
	sameCalls := len(r.Calls) == len(other.Calls) && r.CallsInProgress == other.CallsInProgress
	sameState := maps.Equal(r.State, other.State) && maps.Equal(r.Flags, other.Flags)
	return sameCalls && sameState && r.Effects.equal(other.Effects)
}

// An Effect counts the work of one kind that a handler has done since a watch began.
// Pure bookkeeping, such as an inbox with a row for each request, is no effect.
type Effect struct {
	// Kind tells effects apart, such as "insert Email". Only counts of one kind are compared.
	Kind  string
	Count int64
	// Describe words a count, which may be 0, in the past tense: "added 3 rows to Email".
	Describe func(count int64) string
	// MaybeLog marks work that a sound handler may repeat, such as rows in a table
	// that is named like a log. It can cause a warning, but never a failure.
	MaybeLog bool
	// RepeatFix is set if that work is not in a table. It is the fix for too much of it.
	RepeatFix string
}

// Effects holds at most one Effect of each kind, and none whose count is 0.
type Effects []Effect

// count returns 0 for a kind that is not there.
func (e Effects) count(kind string) int64 {
	for _, effect := range e {
		if effect.Kind == kind {
			return effect.Count
		}
	}
	return 0
}

func (e Effects) equal(other Effects) bool {
	differs := func(effect Effect) bool { return other.count(effect.Kind) != effect.Count }
	return len(e) == len(other) && !slices.ContainsFunc(e, differs)
}

// State is what a handler holds, as values under the names of their places, such
// as "Order.status of row 12". A place keeps its name when its value changes.
// It holds only values that came from a payload, and no "last seen" time.
type State map[string]string
