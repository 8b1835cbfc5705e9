package tui

import (
	"strings"

	blink "github.com/charmbracelet/bubbles/cursor"
	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"
)

// newInput has a still cursor, as a blinking one would redraw an idle screen.
func newInput() textinput.Model {
	input := textinput.New()
	input.Prompt, input.CharLimit, input.EchoCharacter = "", 2000, '•'
	input.Cursor.Style = renderer.NewStyle()
	input.Cursor.SetMode(blink.CursorStatic)
	return input
}

// A search is the line that narrows a list.
type search struct{ input textinput.Model }

func (s *search) typing() bool { return s.input.Focused() }
func (s *search) stop()        { s.input.Blur() }
func (s *search) clear()       { s.input.Reset(); s.stop() }
func (s *search) text() string { return strings.ToLower(strings.TrimSpace(s.input.Value())) }

// rows is the room that the search takes from its list.
func (s *search) rows() int {
	if s.typing() || s.input.Value() != "" {
		return 1
	}
	return 0
}

func (s *search) lines(width int) []string {
	s.input.Width = width - 7
	return []string{" " + strong.on("/") + " " + s.input.View()}[:s.rows()]
}

func (m *model) startSearch() {
	if m.focus >= deliveriesPane {
		m.focusOn(deliveriesPane)
		m.deliveries.search.input.Reset()
		m.deliveries.search.input.Focus()
		m.deliveries.refilter()
		return
	}
	m.focusOn(topicsPane)
	m.topics.clearSearch()
	m.topics.search.input.Focus()
}

// typeSearch gives a key to the search that is being typed, and reports whether it was used up.
func (m *model) typeSearch(key tea.KeyMsg) bool {
	s, refilter, reset := &m.topics.search, m.topics.refilter, m.topics.clearSearch
	if m.focus == deliveriesPane {
		s, refilter = &m.deliveries.search, m.deliveries.refilter
		reset = func() { s.clear(); refilter() }
	}
	if !s.typing() {
		return false
	}
	switch key.Type {
	case tea.KeyUp, tea.KeyDown, tea.KeyPgUp, tea.KeyPgDown, tea.KeyTab, tea.KeyShiftTab:
		return false
	case tea.KeyEnter:
		s.stop()
		return m.focus == deliveriesPane
	case tea.KeyEsc:
		reset()
	default:
		s.input, _ = s.input.Update(key)
		refilter()
	}
	return true
}
