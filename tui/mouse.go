package tui

import tea "github.com/charmbracelet/bubbletea"

// wheelLines is how far one notch of the wheel scrolls a text. A list moves by one.
const wheelLines = 3

// handleMouse lets the wheel move what is under the pointer, and a click select it.
func (m *model) handleMouse(msg tea.MouseMsg) {
	switch {
	case msg.Button == tea.MouseButtonWheelUp:
		m.handleWheel(msg, tea.KeyMsg{Type: tea.KeyUp})
	case msg.Button == tea.MouseButtonWheelDown:
		m.handleWheel(msg, tea.KeyMsg{Type: tea.KeyDown})
	case msg.Button == tea.MouseButtonLeft && msg.Action == tea.MouseActionPress && m.dialog == nil:
		m.handleClick(msg)
	}
}

func (m *model) paneAt(x, y int) (p pane, area rect, found bool) {
	for i, r := range m.layout() {
		if r.contains(x, y) {
			return pane(i), r, true
		}
	}
	return 0, rect{}, false
}

// handleWheel treats a notch of the wheel as the arrow key of that direction.
func (m *model) handleWheel(msg tea.MouseMsg, arrow tea.KeyMsg) {
	if m.dialog != nil {
		m.handleDialogKey(arrow)
		return
	}
	p, _, found := m.paneAt(msg.X, msg.Y)
	if !found {
		return
	}
	step := stepOf(arrow, 0)
	if p == previewPane || p == detailPane || p == appPane {
		step *= wheelLines
	}
	m.move(p, step)
}

func (m *model) handleClick(msg tea.MouseMsg) {
	p, area, found := m.paneAt(msg.X, msg.Y)
	if !found {
		return
	}
	// The column and the line count from inside the border, so the title is on line -1.
	column := msg.X - area.x - 1
	line := msg.Y - area.y - 1
	topicSearchHeight := m.topics.search.height()
	m.setFocus(p)

	selectLine := func(c cursor, line int) {
		if line >= 0 {
			m.move(p, c.top+line-c.index)
		}
	}
	switch {
	case p == detailPane && line == -1:
		m.detail.clickTitle(column)
	case line >= area.innerHeight():
	case p == topicsPane:
		selectLine(m.topics.cursor, line-topicSearchHeight)
	case p == casesPane:
		selectLine(m.topics.caseCursor, line)
	case p == deliveriesPane:
		before := m.deliveries.selectedEntry()
		selectLine(m.deliveries.cursor, line-m.deliveries.search.height())
		if line >= 0 && before.isGroup() && before == m.deliveries.selectedEntry() {
			m.deliveries.setOpen(before.group, !before.group.open)
		}
	}
}
