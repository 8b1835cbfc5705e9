package filter

import (
	"fmt"
	"strings"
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
			next += " --set " + shellWord(argument)
		}
	}
	return fmt.Sprintf("%s fails (%s); %s", m.Term, m.reason, next)
}

// shellWord quotes s so that it can be pasted into a POSIX shell.
func shellWord(s string) string {
	const safe = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.=:/@+,"
	if strings.Trim(s, safe) == "" {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
