package tui

import (
	"fmt"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"
)

const (
	minWidth, minHeight = 60, 16
	// From wideWidth on, the preview has a place beside the detail; below it they take turns.
	wideWidth = 150
)

// layout gives each pane its place. One that is hidden has no size.
func (m *model) layout() (at [paneCount]rect) {
	body := rect{0, 1, m.width, m.height - 2 - len(m.status.lines(m.width))}
	if m.zoomed {
		at[m.focus] = body
		return at
	}
	// A message takes its lines from the lower panes alone, so the lists stay still.
	left, full := min(max(m.width*28/100, 23), 46), m.height-2
	topics := full - min(max(full/3, 7), 16)
	list := max(full*47/100, 5)
	at[topicsPane], at[casesPane] = rect{0, 1, left, topics}, rect{0, 1 + topics, left, body.h - topics}
	at[deliveriesPane] = rect{left, 1, m.width - left, list}
	lower := rect{left, 1 + list, m.width - left, body.h - list}
	switch {
	case m.width >= wideWidth:
		half := lower.w * 45 / 100
		at[previewPane], at[detailPane] = rect{left, lower.y, half, lower.h}, rect{left + half, lower.y, lower.w - half, lower.h}
	case m.previewing || m.deliveries.selected() == nil:
		at[previewPane] = lower
	default:
		at[detailPane] = lower
	}
	return at
}

func (m *model) View() string {
	if m.width == 0 {
		return ""
	}
	if m.width < minWidth || m.height < minHeight {
		return tooSmall(m.width, m.height)
	}
	now := time.Now()
	screen := make([]string, m.height)
	screen[0] = m.header()
	for p, r := range m.layout() { // on any row, the panes come from left to right
		if r.h > 0 {
			for n, line := range m.drawPane(pane(p), r, now).draw(r) {
				screen[r.y+n] += line
			}
		}
	}
	status := m.status.lines(m.width)
	copy(screen[m.height-1-len(status):], status)
	screen[m.height-1] = m.footer()
	if m.dialog != nil {
		body := screen[1 : m.height-1-len(status)]
		for n, line := range body {
			body[n] = dim.on(ansi.Strip(line))
		}
		drawDialog(body, m.dialog, m.width)
	}
	return strings.Join(screen, "\n")
}

func (m *model) drawPane(p pane, r rect, now time.Time) box {
	focused := m.focus == p && m.dialog == nil
	switch p {
	case topicsPane:
		return m.topics.draw(r, focused)
	case casesPane:
		return m.topics.drawCases(r, focused)
	case previewPane:
		return m.preview.draw(m, r, focused)
	case deliveriesPane:
		return m.deliveries.draw(r, focused, now)
	}
	return m.detail.draw(m.selectedWhole(), r, focused, now)
}

func tooSmall(width, height int) string {
	lines := paragraph(fmt.Sprintf("hookdrill needs %d×%d, and this window is %d×%d. Enlarge it, or press q.", minWidth, minHeight, width, height), width, plain)
	return strings.Join(lines[:min(len(lines), height)], "\n")
}
