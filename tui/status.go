package tui

import (
	"fmt"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	maxStatusLines = 4
	// warnAfterFailures is the number of failures in a row from which the user is warned.
	warnAfterFailures = explain.RemovalAfter - 3
)

// A status is the lines above the footer. A message stays until the next key.
// Without one they show a lasting warning, if there is any.
type status struct {
	message      string
	messageStyle style

	// appProblem says what is wrong with the app that hookdrill run has started.
	appProblem string
	// historyWarning says what the history could not keep.
	historyWarning string

	// toldUnseen is what the user was last told could not be watched.
	toldUnseen []advice.Advice

	failuresInARow map[subscription]int
	// worst is the subscription with the most failures in a row.
	worst subscription
}

type subscription struct{ topic, url string }

func (m *model) showMessage(s style, message string) {
	m.status.message = message
	m.status.messageStyle = s
}

func (m *model) showError(err error) { m.showMessage(bad, "✗ "+errorText(err)) }

// showNotes leaves the current message alone if there are no notes.
func (m *model) showNotes(s style, notes []advice.Advice) {
	if len(notes) > 0 {
		m.showMessage(s, strings.Join(adviceTexts(notes), " · "))
	}
}

func (s *status) clearMessage() { s.message = "" }

// hideWarning hides the lasting warning that is shown, until there is a new reason for it.
func (s *status) hideWarning() {
	switch {
	case s.appProblem != "":
		s.appProblem = ""
	case s.historyWarning != "":
		s.historyWarning = ""
	default:
		s.worst = subscription{}
	}
}

func lastingWarning(text string) string {
	return fmt.Sprintf("! %s (%s hides this)", text, keyName(keyBack))
}

func (s *status) countAttempt(u dispatch.Update) {
	a := u.Last()
	sub := subscription{u.Topic, u.URL}
	switch {
	case u.ExcludedFromStats, a.Outcome == sender.Cancelled:
	case a.OK:
		delete(s.failuresInARow, sub)
	default:
		s.failuresInARow[sub]++
		if s.failuresInARow[sub] >= s.failuresInARow[s.worst] {
			s.worst = sub
		}
	}
}

func (s *status) failureWarning() string {
	failures := s.failuresInARow[s.worst]
	if failures < warnAfterFailures {
		return ""
	}
	return lastingWarning(fmt.Sprintf("%s has failed %d times in a row at %s. After %d, Shopify deletes an Admin API subscription.",
		s.worst.topic, failures, shortURL(s.worst.url), explain.RemovalAfter))
}

func (m *model) statusText() (string, style) {
	switch {
	case m.status.message != "":
		return m.status.message, m.status.messageStyle
	case m.status.appProblem != "" && m.app.isStuck():
		return "✗ " + m.status.appProblem, bad
	case m.status.appProblem != "":
		return lastingWarning(m.status.appProblem), warn
	case m.status.historyWarning != "":
		return lastingWarning(m.status.historyWarning), warn
	}
	return m.status.failureWarning(), warn
}

func (m *model) statusLines() []string {
	text, textStyle := m.statusText()
	lines := labelled(" ", text, m.width-1, textStyle)
	if len(lines) > maxStatusLines {
		lines = lines[:maxStatusLines]
		lines[maxStatusLines-1] = ansi.Truncate(lines[maxStatusLines-1], m.width-2, "") + "…"
	}
	return lines
}
