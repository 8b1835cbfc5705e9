package tui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/key"
	"github.com/charmbracelet/bubbles/textinput"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A form asks for lines of text. It stays open, with all that was typed, until submit accepts them.
type form struct {
	title, intro string
	fields       []formField
	submit       func(values []string) error
	cursor       cursor
	err          error
}

type formField struct {
	label, initial string
	// The placeholder shows while the field is empty, and the help while it has the cursor.
	placeholder, help string
	masked            bool
	input             textinput.Model
}

func newForm(title, intro string, fields []formField, submit func(values []string) error) *form {
	for i := range fields {
		f := &fields[i]
		f.input = newInput()
		f.input.SetValue(f.initial)
		if f.masked {
			f.input.EchoMode = textinput.EchoPassword
		}
	}
	fields[0].input.Focus()
	return &form{title: title, intro: intro, fields: fields, submit: submit}
}

func (d *form) maxWidth() int { return dialogWidth }

func (d *form) keys() []key.Binding {
	keys := []key.Binding{withHint(keyEnter, "confirm"), keyClearInput, withHint(keyBack, "cancel")}
	if len(d.fields) > 1 {
		keys = slices.Insert(keys, 0, withHint(keyUpDown, "field"))
	}
	return keys
}

func (d *form) handleKey(msg tea.KeyMsg) bool {
	switch {
	case key.Matches(msg, keyBack):
		return true
	case key.Matches(msg, keyEnter):
		d.err = d.submit(d.values())
		return d.err == nil
	case key.Matches(msg, keyNextInput):
		d.focusField(d.cursor.index + 1)
	case key.Matches(msg, keyPreviousInput):
		d.focusField(d.cursor.index + len(d.fields) - 1)
	default:
		field := &d.fields[d.cursor.index]
		field.input, _ = field.input.Update(msg)
		d.err = nil
	}
	return false
}

func (d *form) values() []string {
	values := make([]string, len(d.fields))
	for i, f := range d.fields {
		values[i] = strings.TrimSpace(f.input.Value())
	}
	return values
}

// focusField wraps around from the last field to the first.
func (d *form) focusField(index int) {
	d.fields[d.cursor.index].input.Blur()
	d.cursor.index = index % len(d.fields)
	d.fields[d.cursor.index].input.Focus()
}

func (d *form) view(width, height int) box {
	below := d.linesBelow(width)
	above := dialogIntro(d.intro, width)
	above = above[:min(len(above), max(height-len(below)-1, 0))]
	listHeight := max(height-len(above)-len(below), 1)

	labelWidth := 0
	for _, f := range d.fields {
		labelWidth = max(labelWidth, len(f.label))
	}
	from, to := d.cursor.visibleRange(len(d.fields), listHeight)
	b := box{title: boxTitle(d.title, true), lines: above, bottomRight: d.cursor.position(len(d.fields), listHeight)}
	for i := from; i < to; i++ {
		f := &d.fields[i]
		label := listItem(fit(f.label, labelWidth), i == d.cursor.index, false)
		b.lines = append(b.lines, label+"  "+f.view(width-labelWidth-5))
	}
	b.lines = append(b.lines, below...)
	return b
}

// linesBelow shows why the values were refused, or else the help of the current field.
func (d *form) linesBelow(width int) []string {
	if d.err != nil {
		return append([]string{""}, labelled(" ", "✗ "+errorText(d.err), width-1, bad)...)
	}
	help := d.fields[d.cursor.index].help
	if help == "" {
		return nil
	}
	// Every help takes the same room, so that the box keeps its height.
	const helpHeight = 2
	lines := padLines(labelled(" ", help, width-1, dim), helpHeight)
	return append([]string{""}, lines[:helpHeight]...)
}

func (f *formField) view(width int) string {
	f.input.Width = width
	f.input.SetCursor(f.input.Position()) // This scrolls a long value to the new width.
	placeholder := []rune(termsafe.Line(f.placeholder) + " ")
	switch {
	case f.input.Value() != "":
		return f.input.View()
	case f.input.Focused():
		return reverse.render(string(placeholder[0])) + dim.render(string(placeholder[1:]))
	}
	return dim.render(string(placeholder))
}
