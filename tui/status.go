package tui

import (
	"fmt"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/sender"
)

// warnFrom is the failure in a row from which the subscription's fate is shown.
const warnFrom = explain.RemovalAfter - 3

// A status is the lines above the footer: a message until the next key, and
// otherwise a warning about failures in a row.
type status struct {
	message string
	ink     ink

	streaks map[subscription]int
	worst   subscription
}

type subscription struct{ topic, url string }

func (m *model) say(i ink, message string) { m.status.message, m.status.ink = message, i }

func (m *model) complain(err error) { m.say(bad, "✗ "+err.Error()) }

// count follows each subscription's failures in a row.
func (s *status) count(u dispatch.Update) {
	a, sub := u.Last(), subscription{u.Topic, u.URL}
	switch {
	case u.ExcludedFromStats, a.Outcome == sender.Cancelled:
	case a.OK:
		delete(s.streaks, sub)
	default:
		if s.streaks == nil {
			s.streaks = map[subscription]int{}
		}
		if s.streaks[sub]++; s.streaks[sub] >= s.streaks[s.worst] {
			s.worst = sub
		}
	}
}

func (s *status) dismiss() { s.worst = subscription{} }

func (s *status) lines(width int) []string {
	const most = 4
	text, i := s.message, s.ink
	if streak := s.streaks[s.worst]; text == "" && streak >= warnFrom {
		text, i = fmt.Sprintf("! %s has failed %d times in a row at %s. After %d, Shopify deletes an Admin API subscription. (esc hides this)",
			s.worst.topic, streak, strings.TrimPrefix(s.worst.url, "http://"), explain.RemovalAfter), warn
	}
	lines := hang(" ", text, width-1, i)
	if len(lines) > most {
		lines = append(lines[:most-1], ansi.Truncate(lines[most-1], width-2, "")+"…")
	}
	return lines
}
