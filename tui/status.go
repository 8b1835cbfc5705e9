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

// hideWarning hides the warning of failures in a row until the next failure.
func (s *status) hideWarning() { s.worst = subscription{} }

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
	return fmt.Sprintf("! %s has failed %d times in a row at %s. After %d, Shopify deletes an Admin API subscription. (%s hides this)",
		s.worst.topic, failures, shortURL(s.worst.url), explain.RemovalAfter, keyName(keyBack))
}

func (m *model) statusText() (string, style) {
	if m.status.message != "" {
		return m.status.message, m.status.messageStyle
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
