package plan

import (
	"fmt"
	"iter"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// maxCopyBytes bounds the memory of the copies that a plan holds at once.
const maxCopyBytes = 64 << 20

// A builder makes and seals the nth copy of a delivery. It adds its notes to the plan that it is given.
type builder func(notesTo *Plan, n int) (history.Delivery, error)

// addCopies adds a delivery and its copies, which share one body. An envelope
// holds the Webhook-Id, so under NewID each has a body of its own. If those would
// take too much memory, they are built one by one as they are sent.
func (p *Plan) addCopies(how Sending, build builder) error {
	first, err := build(p, 0)
	if err != nil {
		return err
	}
	p.Deliveries = append(p.Deliveries, first)
	size := len(first.Body) * how.Copies
	tooLarge := how.NewID && first.Method != envelope.HTTP && size > maxCopyBytes
	if tooLarge && how.Copies > 1 && (how.Together || p.Retry) {
		return advice.Advice{
			Cause: fmt.Sprintf("these envelopes take %s, and at most %s can be raced or retried", explain.Size(size), explain.Size(maxCopyBytes)),
			Fix:   "use fewer --copies, or a smaller payload",
		}
	}
	for n := 1; n < how.Copies; n++ {
		next := first
		next.Note = ""
		switch {
		case tooLarge:
			p.deferred = append(p.deferred, func() history.Delivery {
				// It differs from the first only in its id, so it has no new note and cannot fail.
				d, _ := build(&Plan{Config: p.Config}, n)
				return d
			})
			continue
		case how.NewID:
			if next, err = build(p, n); err != nil {
				return err
			}
			if next.Method == envelope.HTTP {
				next.Body = first.Body
			}
		}
		p.Deliveries = append(p.Deliveries, next)
	}
	return nil
}

// All yields the plan's Deliveries, and then the copies that were too large to build ahead.
func (p Plan) All() iter.Seq[history.Delivery] {
	return func(yield func(history.Delivery) bool) {
		for _, d := range p.Deliveries {
			if !yield(d) {
				return
			}
		}
		for _, build := range p.deferred {
			if !yield(build()) {
				return
			}
		}
	}
}
