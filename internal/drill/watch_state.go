package drill

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// A stateWatch follows what the handler has stored for one resource.
type stateWatch struct {
	watch *watch
}

// state begins to watch the resource that a delivery is about. Call it before sending any.
func (o watcher) state(about history.Delivery) stateWatch {
	return stateWatch{o.begin(StateEvidence, about)}
}

func (o watcher) watchesState() bool { return len(o.observers.showing(StateEvidence)) > 0 }

// obstacle returns the drill's finding if the state cannot be trusted, and otherwise nil.
// Ask it before each verdict.
func (s stateWatch) obstacle() *finding { return s.watch.obstacle() }

// current is the state at the latest reading.
func (s stateWatch) current() State { return s.watch.latest.State }

// settled waits until the state has stopped changing, and returns it.
func (s stateWatch) settled() State {
	s.watch.waitUntilSteady(s.watch.pace().quickSettle())
	return s.current()
}

// waitForChange follows a delivery that ought to change the state. It waits until
// the change is complete, and reports whether there was one.
func (s stateWatch) waitForChange() bool {
	w := s.watch
	if w.waitForWork(w.pace().patience(), w.pace().quickSettle()) {
		return true
	}
	if w.worksWhenWoken() {
		w.watcher.observers.frozen = true
	}
	return false
}

// allowChange follows a delivery that may or may not change the state, such as a create.
// It waits less long than waitForChange.
func (s stateWatch) allowChange() bool {
	s.watch.watcher.wake()
	if !s.watch.changesWithin(s.watch.pace().fullSettle()) {
		return false
	}
	s.watch.pace().learn(s.watch)
	s.settled()
	return true
}

// requireStored is for the moment when the resource must be stored. A command that
// still fails then can no longer be trusted.
func (s stateWatch) requireStored() {
	if s.watch.nothingStored == nil {
		return
	}
	for _, active := range s.watch.watcher.observers.showing(StateEvidence) {
		active.fail(s.watch.nothingStored)
		active.failure.fix.Cause = "either the handler has stored nothing for that resource, or the command is wrong"
	}
}

// summary shows the start of the state, for a report.
func (s State) summary() string {
	var values []string
	for _, place := range slices.Sorted(maps.Keys(s)) {
		values = append(values, s[place])
	}
	return explain.FirstLine(strings.Join(values, ", "))
}

// overwritten describes a value that a later state has replaced, or returns "".
// Values in new places do not count: a sound handler may keep each version that it gets.
func overwritten(before, after State) string {
	var removed string
	for _, place := range slices.Sorted(maps.Keys(before)) {
		value, kept := after[place]
		if !kept {
			removed = place
		} else if value != before[place] {
			return "changed " + place + " " + difference(before[place], value)
		}
	}
	// A handler may also delete a row and insert it again.
	for place := range after {
		if _, old := before[place]; !old && removed != "" {
			return "replaced " + removed
		}
	}
	return ""
}

// difference shows two texts around the place where they part.
func difference(before, after string) string {
	a := []rune(strings.TrimSpace(before))
	b := []rune(strings.TrimSpace(after))
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	return fmt.Sprintf("from %s to %s", excerpt(a, same), excerpt(b, same))
}

func excerpt(text []rune, around int) string {
	const margin = 20
	from := max(around-margin, 0)
	to := min(around+margin, len(text))
	shown := strings.Join(strings.Fields(string(text[from:to])), " ")
	if from > 0 {
		shown = "…" + shown
	}
	if to < len(text) {
		shown += "…"
	}
	return shown
}
