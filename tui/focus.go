package tui

import (
	"slices"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"
)

// A pane is a box on the main screen.
type pane int

// The panes, in the order in which Tab visits them.
const (
	topicsPane pane = iota
	casesPane
	previewPane
	deliveriesPane
	detailPane
	appPane
	paneCount
)

// showsDeliveries is false for the panes that are about the picked topic.
func (p pane) showsDeliveries() bool { return p == deliveriesPane || p == detailPane }

func (m *model) setFocus(p pane) {
	m.topics.search.stopTyping()
	m.deliveries.search.stopTyping()
	m.focus = p
	m.noteActivePane(p)
}

// noteActivePane makes the keys act on what the pane shows: the topic or the delivery.
func (m *model) noteActivePane(p pane) {
	m.app.inFront = p == appPane
	if p == appPane {
		return
	}
	m.previewing = !p.showsDeliveries() || m.deliveries.selected() == nil
}

func (m *model) toggleFullScreen() { m.fullScreen = !m.fullScreen }

func (m *model) cyclePane(msg tea.KeyMsg) {
	step := pane(1)
	if key.Matches(msg, keyPreviousPane) {
		step = paneCount - 1
	}
	next := (m.focus + step) % paneCount
	for m.isEmpty(next) {
		next = (next + step) % paneCount
	}
	m.setFocus(next)
}

// isEmpty reports whether a pane has nothing to show, so that Tab passes it over.
func (m *model) isEmpty(p pane) bool {
	return p == detailPane && m.deliveries.selected() == nil || p == appPane && !m.app.hasRun()
}

// moveSideways goes from the topics to the deliveries and on through the tabs, or back.
func (m *model) moveSideways(msg tea.KeyMsg) {
	right := key.Matches(msg, keyRight)
	switch {
	case right && m.focus < previewPane && m.deliveries.selected() == nil:
		m.setFocus(previewPane)
	case right && !m.focus.showsDeliveries():
		m.setFocus(deliveriesPane)
	case right:
		m.detail.showTab(min(m.detail.tab+1, tabCount-1))
	case m.focus.showsDeliveries() && m.detail.tab > 0:
		m.detail.showTab(m.detail.tab - 1)
	default:
		m.setFocus(topicsPane)
	}
}

func (m *model) selectTab(msg tea.KeyMsg) {
	if m.deliveries.selected() == nil {
		m.showError(errNoDelivery)
		return
	}
	switch {
	case key.Matches(msg, keyNextTab):
		m.detail.showTab((m.detail.tab + 1) % tabCount)
	case key.Matches(msg, keyPreviousTab):
		m.detail.showTab((m.detail.tab + tabCount - 1) % tabCount)
	default:
		m.detail.showTab(tab(slices.Index(keyTabNumber.Keys(), msg.String())))
	}
	m.previewing = false
	m.app.inFront = false
	if m.focus == previewPane || m.focus == appPane {
		m.setFocus(detailPane)
	}
}

func (m *model) moveByKey(msg tea.KeyMsg) {
	pageHeight := m.layout()[m.focus].innerHeight()
	m.move(m.focus, stepOf(msg, pageHeight))
}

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
	case appPane:
		m.app.output.move(by)
	default:
		m.detail.scroll.move(by)
	}
	m.noteActivePane(p)
}

// sendOrOpen is the Enter key.
func (m *model) sendOrOpen() {
	entry := m.deliveries.selectedEntry()
	switch {
	case !m.focus.showsDeliveries():
		m.sendPicked()
	case m.focus == detailPane:
		m.toggleFullScreen()
	case entry.isGroup():
		m.deliveries.setOpen(entry.group, !entry.group.open)
	case entry.row != nil:
		m.setFocus(detailPane)
	}
}

// back undoes the last step inwards.
func (m *model) back() {
	m.status.hideWarning()
	group := m.deliveries.selectedEntry().group
	switch {
	case m.focus == appPane:
		m.leaveAppOutput()
	case m.fullScreen:
		m.fullScreen = false
	case m.deliveries.verdictFilter != nil:
		m.deliveries.showAll()
		m.dialog = m.check
	case m.focus == detailPane:
		m.setFocus(deliveriesPane)
	case m.focus == deliveriesPane && group != nil && group.open:
		m.deliveries.setOpen(group, false)
	case m.focus == deliveriesPane && m.deliveries.search.text() != "":
		m.deliveries.clearSearch()
	case m.focus != topicsPane:
		m.setFocus(topicsPane)
	default:
		m.topics.clearSearch()
	}
}
