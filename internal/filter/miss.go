package filter

import (
	"fmt"

	"github.com/hookdrill/hookdrill/internal/shellword"
)

// A Miss is why a filter holds a payload back.
type Miss struct {
	// Term is the first part of the filter that had to hold and did not.
	Term string
	// Set holds arguments for --set that together make the whole filter pass.
	// It is empty when none could be worked out.
	Set []string

	reason string
}

// String words the miss as a cause and a next step.
func (m Miss) String() string {
	next := "change the filter or the payload"
	if len(m.Set) > 0 {
		next = "it passes with"
		for _, argument := range m.Set {
			next += " --set " + shellword.Quote(argument)
		}
	}
	return fmt.Sprintf("%s fails (%s); %s", m.Term, m.reason, next)
}
