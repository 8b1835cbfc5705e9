package tui

import tea "github.com/charmbracelet/bubbletea"

// A pane is a part of the screen that can have the focus, in the order of Tab.
type pane int

const (
	topicsPane pane = iota
	casesPane
	previewPane
	deliveriesPane
	detailPane
	paneCount
)

func (m *model) focusOn(p pane) {
	m.topics.search.stop()
	m.deliveries.search.stop()
	m.focus, m.previewing = p, p < deliveriesPane || m.deliveries.selected() == nil
}

func (m *model) nextPane(key string) {
	by := pane(1)
	if key == "shift+tab" {
		by = paneCount - 1
	}
	next := (m.focus + by) % paneCount
	if next == detailPane && m.deliveries.selected() == nil {
		next = (next + by) % paneCount
	}
	m.focusOn(next)
}

func (m *model) sideways(key string) {
	right := key == "right" || key == "l"
	switch {
	case right && m.focus < previewPane && m.deliveries.selected() == nil:
		m.focusOn(previewPane)
	case right && m.focus < deliveriesPane:
		m.focusOn(deliveriesPane)
	case right:
		m.detail.show(min(m.detail.tab+1, attemptsTab))
	case m.focus >= deliveriesPane && m.detail.tab > timingTab:
		m.detail.show(m.detail.tab - 1)
	default:
		m.focusOn(topicsPane)
	}
}

func (m *model) pickTab(key string) {
	if m.deliveries.selected() == nil {
		m.say(plain, "no delivery is selected; enter sends one")
		return
	}
	next := map[string]tab{"[": m.detail.tab + tabCount - 1, "]": m.detail.tab + 1}[key]
	if key[0] <= '9' {
		next = tab(key[0] - '1')
	}
	m.detail.show(next % tabCount)
	if m.previewing = false; m.focus == previewPane {
		m.focusOn(detailPane)
	}
}

func (m *model) step(key string) { m.move(m.focus, stepOf(key, m.layout()[m.focus].rows())) }

func (m *model) move(p pane, by int) {
	switch p {
	case topicsPane:
		m.topics.move(by)
	case casesPane:
		m.topics.moveCase(by)
	case previewPane:
		m.preview.scroll.move(by)
	case deliveriesPane:
		m.deliveries.move(by)
	default:
		m.detail.scroll.move(by)
	}
	m.previewing = p < deliveriesPane || m.deliveries.selected() == nil
}

func (m *model) back() {
	m.status.dismiss()
	switch {
	case m.zoomed:
		m.zoomed = false
	case m.deliveries.evidence != nil:
		m.deliveries.showOnly("", nil)
		m.dialog = m.check
	case m.focus == detailPane:
		m.focusOn(deliveriesPane)
	case m.focus == deliveriesPane && m.deliveries.search.text() != "":
		m.deliveries.search.clear()
		m.deliveries.refilter()
	case m.focus != topicsPane:
		m.focusOn(topicsPane)
	default:
		m.topics.clearSearch()
	}
}

// point acts on the mouse: the wheel moves what is under it, and a click selects.
func (m *model) point(mouse tea.MouseMsg) {
	wheel := map[tea.MouseButton]int{tea.MouseButtonWheelUp: -1, tea.MouseButtonWheelDown: 1}[mouse.Button]
	if m.dialog != nil {
		if wheel != 0 {
			m.pressDialog(tea.KeyMsg{Type: map[int]tea.KeyType{-1: tea.KeyUp, 1: tea.KeyDown}[wheel]})
		}
		return
	}
	for p, r := range m.layout() {
		switch {
		case !r.holds(mouse.X, mouse.Y):
		case wheel != 0 && (pane(p) == previewPane || pane(p) == detailPane):
			m.move(pane(p), 3*wheel)
		case wheel != 0:
			m.move(pane(p), wheel)
		case mouse.Button == tea.MouseButtonLeft && mouse.Action == tea.MouseActionPress:
			m.click(pane(p), mouse.X-r.x-1, mouse.Y-r.y-1, r.rows())
		}
	}
}

// click takes a place inside a pane's border; row -1 is its title.
func (m *model) click(p pane, column, row, rows int) {
	searchRows := m.topics.search.rows()
	m.focusOn(p)
	to := func(c cursor) { m.move(p, c.top+row-c.at) }
	switch {
	case p == detailPane && row == -1:
		m.detail.click(column)
	case row < 0 || row >= rows:
	case p == topicsPane && row >= searchRows:
		row -= searchRows
		to(m.topics.cursor)
	case p == casesPane:
		to(m.topics.caseCursor)
	case p == deliveriesPane:
		row -= m.deliveries.search.rows()
		to(m.deliveries.cursor)
	}
}
