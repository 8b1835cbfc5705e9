package tui

import (
	"fmt"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"
)

const (
	minWidth  = 60
	minHeight = 16
	// From wideWidth on, the preview stands beside the detail. In a narrower window they take turns.
	wideWidth = 150
	// From tallHeight on, the app's output has a place of its own. In a lower window it takes turns too.
	tallHeight = 36
)

// layout gives each pane its place. A pane that is hidden has no size.
func (m *model) layout() [paneCount]rect {
	var panes [paneCount]rect
	const top = 1              // The header is above the panes,
	fullHeight := m.height - 2 // and the footer is below them.
	height := fullHeight - len(m.statusLines())
	if m.fullScreen {
		panes[m.focus] = rect{0, top, m.width, height}
		return panes
	}

	// A status message takes its lines from the lower panes alone, so that the lists stay still.
	leftWidth := clamp(m.width*28/100, 23, 46)
	topicsHeight := fullHeight - clamp(fullHeight/3, 7, 16)
	panes[topicsPane] = rect{0, top, leftWidth, topicsHeight}
	panes[casesPane] = rect{0, top + topicsHeight, leftWidth, height - topicsHeight}

	rightWidth := m.width - leftWidth
	appHeight := 0
	if m.app.hasRun() && m.height >= tallHeight {
		appHeight = fullHeight / 4
		panes[appPane] = rect{leftWidth, top + height - appHeight, rightWidth, appHeight}
	}
	listHeight := max((fullHeight-appHeight)*43/100, 5)
	panes[deliveriesPane] = rect{leftWidth, top, rightWidth, listHeight}

	lower := rect{leftWidth, top + listHeight, rightWidth, height - listHeight - appHeight}
	switch {
	case appHeight == 0 && (m.app.inFront || m.focus == appPane):
		panes[appPane] = lower
	case m.width >= wideWidth:
		previewWidth := lower.width * 45 / 100
		panes[previewPane] = rect{lower.x, lower.y, previewWidth, lower.height}
		panes[detailPane] = rect{lower.x + previewWidth, lower.y, lower.width - previewWidth, lower.height}
	case m.previewing || m.deliveries.selected() == nil:
		panes[previewPane] = lower
	default:
		panes[detailPane] = lower
	}
	return panes
}

func clamp(n, least, most int) int { return min(max(n, least), most) }

func (m *model) View() string {
	if m.width == 0 {
		return ""
	}
	if m.width < minWidth || m.height < minHeight {
		return tooSmallView(m.width, m.height)
	}
	now := time.Now()
	screen := make([]string, m.height)
	screen[0] = m.header()
	// The panes that share a line come from left to right, so each is appended to it.
	for p, area := range m.layout() {
		if area.height == 0 {
			continue
		}
		for i, line := range m.paneView(pane(p), area, now).render(area) {
			screen[area.y+i] += line
		}
	}
	status := m.statusLines()
	statusTop := m.height - 1 - len(status)
	copy(screen[statusTop:], status)
	screen[m.height-1] = m.footer()

	if m.dialog != nil {
		behind := screen[1:statusTop]
		for i, line := range behind {
			behind[i] = dim.render(ansi.Strip(line))
		}
		drawDialog(behind, m.dialog, m.width)
	}
	return strings.Join(screen, "\n")
}

func (m *model) paneView(p pane, area rect, now time.Time) box {
	focused := m.focus == p && m.dialog == nil
	switch p {
	case topicsPane:
		return m.topics.view(area, focused, m.fieldChanges)
	case casesPane:
		return m.topics.casesView(area, focused)
	case previewPane:
		return m.previewView(area, focused)
	case deliveriesPane:
		return m.deliveriesView(area, focused, now)
	case appPane:
		return m.appView(area, focused)
	}
	return m.detailView(area, focused, now)
}

func tooSmallView(width, height int) string {
	text := fmt.Sprintf("hookdrill needs %d×%d, and this window is %d×%d. Enlarge it, or press q.", minWidth, minHeight, width, height)
	lines := paragraph(text, width, plain)
	return strings.Join(lines[:min(len(lines), height)], "\n")
}
