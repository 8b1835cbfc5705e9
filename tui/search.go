package tui

import (
	"strings"

	textcursor "github.com/charmbracelet/bubbles/cursor"
	"github.com/charmbracelet/bubbles/key"
	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"
)

// newInput returns a text input whose cursor does not blink, since blinking would redraw an idle screen.
func newInput() textinput.Model {
	input := textinput.New()
	input.Prompt = ""
	input.CharLimit = 2000
	input.EchoCharacter = '•'
	input.Cursor.Style = renderer.NewStyle()
	input.Cursor.SetMode(textcursor.CursorStatic)
	return input
}

// A searchInput is the line above a list in which the user types to narrow it.
type searchInput struct{ input textinput.Model }

func newSearchInput() searchInput { return searchInput{newInput()} }

func (s *searchInput) typing() bool { return s.input.Focused() }
func (s *searchInput) startTyping() { s.input.Focus() }
func (s *searchInput) stopTyping()  { s.input.Blur() }

func (s *searchInput) handleKey(msg tea.KeyMsg) { s.input, _ = s.input.Update(msg) }

func (s *searchInput) clear() {
	s.input.Reset()
	s.stopTyping()
}

func (s *searchInput) text() string { return strings.ToLower(strings.TrimSpace(s.input.Value())) }

// height is the number of lines that the search takes from its list.
func (s *searchInput) height() int {
	if s.typing() || s.input.Value() != "" {
		return 1
	}
	return 0
}

func (s *searchInput) lines(width int) []string {
	if s.height() == 0 {
		return nil
	}
	s.input.Width = width - 5
	return []string{" " + strong.render("/") + " " + s.input.View()}
}

// A searchableList is the list of topics or the list of deliveries.
type searchableList interface {
	applySearch()
	clearSearch()
}

// searchOfFocus returns the search that suits the focused pane, and its list.
func (m *model) searchOfFocus() (*searchInput, searchableList) {
	if m.focus.showsDeliveries() {
		return &m.deliveries.search, &m.deliveries
	}
	return &m.topics.search, &m.topics
}

func (m *model) startSearch() {
	if m.focus.showsDeliveries() {
		m.setFocus(deliveriesPane)
	} else {
		m.setFocus(topicsPane)
	}
	search, list := m.searchOfFocus()
	list.clearSearch()
	search.startTyping()
}

// handleSearchKey gives a key to the search that is being typed, and reports whether that used it up.
func (m *model) handleSearchKey(msg tea.KeyMsg) bool {
	search, list := m.searchOfFocus()
	switch {
	case !search.typing(), key.Matches(msg, keyMoveInInput, keyNextPane, keyPreviousPane):
		return false
	case key.Matches(msg, keyEnter):
		search.stopTyping()
		return m.focus == deliveriesPane // Among the topics, Enter goes on to send the match.
	case key.Matches(msg, keyBack):
		list.clearSearch()
	default:
		search.handleKey(msg)
		list.applySearch()
	}
	return true
}
