package tui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A form asks for lines of text. It stays open, with all that was typed, until submit accepts them.
type form struct {
	title, text string
	fields      []field
	submit      func(values []string) error
	cursor      cursor
	problem     string
}

type field struct {
	label, value string
	// empty shows while there is no value, and help while the field has the cursor.
	empty, help string
	masked      bool
	input       textinput.Model
}

func newForm(title, text string, fields []field, submit func([]string) error) *form {
	for i := range fields {
		f := &fields[i]
		f.input = newInput()
		f.input.SetValue(f.value)
		if f.masked {
			f.input.EchoMode = textinput.EchoPassword
		}
	}
	fields[0].input.Focus()
	return &form{title: title, text: text, fields: fields, submit: submit}
}

func (d *form) widest() int { return 90 }

func (d *form) hints() string {
	if len(d.fields) == 1 {
		return "enter confirm,ctrl+u clear,esc cancel"
	}
	return "↑↓ field,enter confirm,ctrl+u clear,esc cancel"
}

func (d *form) press(key tea.KeyMsg) bool {
	input := &d.fields[d.cursor.at].input
	switch key.Type {
	case tea.KeyEsc:
		return true
	case tea.KeyEnter:
		values := make([]string, len(d.fields))
		for i, f := range d.fields {
			values[i] = strings.TrimSpace(f.input.Value())
		}
		err := d.submit(values)
		if err != nil {
			d.problem = "✗ " + err.Error()
		}
		return err == nil
	case tea.KeyUp, tea.KeyShiftTab, tea.KeyDown, tea.KeyTab:
		by := 1
		if key.Type == tea.KeyUp || key.Type == tea.KeyShiftTab {
			by = len(d.fields) - 1
		}
		input.Blur()
		d.cursor.at = (d.cursor.at + by) % len(d.fields)
		d.fields[d.cursor.at].input.Focus()
	default:
		*input, _ = input.Update(key)
		d.problem = ""
	}
	return false
}

func (d *form) draw(columns, rows int) box {
	var above, below []string
	if d.text != "" {
		above = append(hang(" ", d.text, columns-1, plain), "")
	}
	if help := d.fields[d.cursor.at].help; d.problem != "" {
		below = append([]string{""}, hang(" ", d.problem, columns-1, bad)...)
	} else if help != "" {
		below = slices.Concat([]string{""}, hang(" ", help, columns-1, dim), []string{""})[:3] // the box keeps its height
	}
	labels := 0
	for _, f := range d.fields {
		labels = max(labels, len(f.label))
	}
	above = above[:min(len(above), max(rows-len(below)-1, 0))]
	rows = max(rows-len(above)-len(below), 1)
	from, to := d.cursor.window(len(d.fields), rows)
	b := box{title: heading(d.title, true), lines: above, bottom: d.cursor.place(len(d.fields), rows)}
	for i := from; i < to; i++ {
		f := &d.fields[i]
		f.input.Width = columns - labels - 5
		f.input.SetCursor(f.input.Position()) // scrolls a long value to the new width
		b.lines = append(b.lines, item(fit(f.label, labels), i == d.cursor.at, false)+"  "+f.view())
	}
	b.lines = append(b.lines, below...)
	return b
}

func (f *field) view() string {
	empty := []rune(termsafe.Line(f.empty) + " ")
	switch {
	case f.input.Value() != "":
		return f.input.View()
	case f.input.Focused():
		return reverse.on(string(empty[0])) + dim.on(string(empty[1:]))
	}
	return dim.on(string(empty))
}
