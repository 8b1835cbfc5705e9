package tui

import (
	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A dialog lies over the panes and takes every key.
type dialog interface {
	// press reports whether the dialog is done.
	press(key tea.KeyMsg) (done bool)
	// draw fills at most this room.
	draw(columns, rows int) box
	hints() string
	widest() int
}

func (m *model) pressDialog(key tea.KeyMsg) {
	if open := m.dialog; open.press(key) && m.dialog == open { // its answer may have opened the next
		m.dialog = nil
	}
}

func drawDialog(screen []string, d dialog, width int) {
	r := rect{w: d.widest(), h: len(screen)}
	if r.w > width-8 { // slivers of the panes at its sides would only distract
		r.w = width
	}
	b := d.draw(r.columns(), r.rows())
	b.focused = true
	r.h = min(len(b.lines)+2, r.h)
	r.x, r.y = (width-r.w)/2, (len(screen)-r.h)/3
	overlay(screen, b.draw(r), r)
}

func closes(key tea.KeyMsg) bool { return key.Type == tea.KeyEsc || key.String() == "q" }

// A menu asks for one of a few choices.
type menu struct {
	title, text string
	choices     []choice
	cursor      cursor
}

type choice struct {
	name, about string
	choose      func()
}

func (d *menu) widest() int   { return 90 }
func (d *menu) hints() string { return "↑↓ move,enter choose,esc close" }

func (d *menu) press(key tea.KeyMsg) bool {
	if key.Type == tea.KeyEnter {
		d.choices[d.cursor.at].choose()
		return true
	}
	d.cursor.move(stepOf(key.String(), 10), len(d.choices))
	return closes(key)
}

func (d *menu) draw(columns, rows int) box {
	b := box{title: heading(d.title, true)}
	if d.text != "" {
		b.lines = append(hang(" ", d.text, columns-1, plain), "")
	}
	names := 0
	for _, c := range d.choices {
		names = max(names, cells(c.name))
	}
	rows -= len(b.lines)
	from, to := d.cursor.window(len(d.choices), rows)
	for i, c := range d.choices[from:to] {
		b.lines = append(b.lines, item(fit(termsafe.Line(c.name), names+1), from+i == d.cursor.at, true)+" "+dim.on(termsafe.Line(c.about)))
	}
	b.bottom = d.cursor.place(len(d.choices), rows)
	return b
}

// A page is text to read.
type page struct {
	title  string
	width  int
	lines  func(width int) []string
	scroll scroll
}

func (d *page) widest() int   { return d.width }
func (d *page) hints() string { return "↑↓ scroll,esc close" }

func (d *page) press(key tea.KeyMsg) bool {
	d.scroll.move(stepOf(key.String(), 10))
	return closes(key) || key.Type == tea.KeyEnter || key.String() == "?"
}

func (d *page) draw(columns, rows int) box {
	b := box{title: heading(d.title, true)}
	b.lines, b.bottom = d.scroll.window(indented(d.lines(columns-2)), rows)
	return b
}
