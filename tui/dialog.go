package tui

import (
	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/termsafe"
)

const (
	dialogWidth = 90
	// dialogPageHeight is how far Page Up and Page Down move in a dialog.
	dialogPageHeight = 10
)

// A dialog lies over the panes and takes every key.
type dialog interface {
	// handleKey reports whether the dialog should close.
	handleKey(msg tea.KeyMsg) (done bool)
	// view fills at most this much room inside the border.
	view(width, height int) box
	// keys are shown in the footer.
	keys() []key.Binding
	maxWidth() int
}

func (m *model) handleDialogKey(msg tea.KeyMsg) {
	current := m.dialog
	done := current.handleKey(msg)
	// A dialog may have opened another one, which stays.
	if done && m.dialog == current {
		m.dialog = nil
	}
}

func drawDialog(screen []string, d dialog, screenWidth int) {
	area := rect{width: d.maxWidth(), height: len(screen)}
	if area.width > screenWidth-8 {
		area.width = screenWidth // Slivers of the panes at its sides would only distract.
	}
	b := d.view(area.innerWidth(), area.innerHeight())
	b.focused = true
	area.height = min(len(b.lines)+2, area.height)
	area.x = (screenWidth - area.width) / 2
	area.y = (len(screen) - area.height) / 3
	overlay(screen, b.render(area), area)
}

// dialogIntro is the text above a dialog's choices or inputs, with an empty line after it.
func dialogIntro(text string, width int) []string {
	if text == "" {
		return nil
	}
	return append(labelled(" ", text, width-1, plain), "")
}

// A menu asks for one of a few choices.
type menu struct {
	title, intro string
	choices      []choice
	cursor       cursor
}

type choice struct {
	name, description string
	choose            func()
}

func (d *menu) maxWidth() int { return dialogWidth }

func (d *menu) keys() []key.Binding {
	return []key.Binding{keyUpDown, withHint(keyEnter, "choose"), keyClose}
}

func (d *menu) handleKey(msg tea.KeyMsg) bool {
	if key.Matches(msg, keyEnter) {
		d.choices[d.cursor.index].choose()
		return true
	}
	d.cursor.move(stepOf(msg, dialogPageHeight), len(d.choices))
	return key.Matches(msg, keyClose)
}

func (d *menu) view(width, height int) box {
	b := box{title: boxTitle(d.title, true), lines: dialogIntro(d.intro, width)}
	nameWidth := 0
	for _, c := range d.choices {
		nameWidth = max(nameWidth, textWidth(c.name))
	}
	listHeight := height - len(b.lines)
	from, to := d.cursor.visibleRange(len(d.choices), listHeight)
	for i := from; i < to; i++ {
		c := d.choices[i]
		name := listItem(fit(termsafe.Line(c.name), nameWidth+1), i == d.cursor.index, true)
		b.lines = append(b.lines, name+" "+dim.render(termsafe.Line(c.description)))
	}
	b.bottomRight = d.cursor.position(len(d.choices), listHeight)
	return b
}

// A textDialog shows text to read.
type textDialog struct {
	title  string
	width  int
	lines  func(width int) []string
	scroll scrollOffset
}

func (d *textDialog) maxWidth() int { return d.width }

func (d *textDialog) keys() []key.Binding {
	return []key.Binding{withHint(keyUpDown, "scroll"), keyClose}
}

func (d *textDialog) handleKey(msg tea.KeyMsg) bool {
	d.scroll.move(stepOf(msg, dialogPageHeight))
	return key.Matches(msg, keyClose, keyEnter, keyHelp)
}

func (d *textDialog) view(width, height int) box {
	visible, position := d.scroll.visibleLines(d.lines(width-2), height)
	return box{title: boxTitle(d.title, true), lines: indented(visible), bottomRight: position}
}
