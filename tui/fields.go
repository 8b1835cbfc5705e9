package tui

import (
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// fieldChanges are the fields that the user has set, by topic. They apply to
// every case of the topic until the user undoes them or quits.
type fieldChanges map[string][]edit.Change

func (c fieldChanges) has(topic, path string) bool {
	return slices.ContainsFunc(c[topic], func(change edit.Change) bool { return change.Path() == path })
}

// without returns a new slice, since a send that is under way may be reading the old one.
func (c fieldChanges) without(topic, path string) []edit.Change {
	return slices.DeleteFunc(slices.Clone(c[topic]), func(change edit.Change) bool { return change.Path() == path })
}

// lines lists a topic's changes above its payload.
func (c fieldChanges) lines(topic string, width int) []string {
	var lines []string
	for _, change := range c[topic] {
		lines = append(lines, labelled(warn.render("set "), change.String(), width, warn)...)
	}
	return lines
}

// blameChanges returns a plainer error if a request failed because its case lacks a field that the user has set.
func blameChanges(config *settings.Config, request plan.Request, err error) error {
	changes := request.Changes
	for count := len(changes) - 1; err != nil && count >= 0; count-- {
		request.Changes = changes[:count+1]
		_, _, withErr := plan.Payload(config, request)
		request.Changes = changes[:count]
		_, _, withoutErr := plan.Payload(config, request)
		if withErr != nil && withoutErr == nil {
			return fmt.Errorf("this case has no place for %s; pick another case, or press %s to undo the fields that you set",
				changes[count], keyName(keyResetFields))
		}
	}
	return err
}

// setChanges replaces a topic's changes, and shows the payload that they make.
func (m *model) setChanges(topic string, changes []edit.Change) {
	m.fieldChanges[topic] = changes
	m.preview.invalidate()
	m.preview.scroll = 0
	m.showPreview()
}

func (m *model) showPreview() {
	m.previewing = true
	m.app.inFront = false
	if m.focus.showsDeliveries() || m.focus == appPane {
		m.setFocus(topicsPane)
	}
}

func (m *model) resetFields() {
	topic := m.topics.picked().topic
	count := len(m.fieldChanges[topic])
	if count == 0 {
		m.showMessage(plain, fmt.Sprintf("no field of the picked topic is set; %s sets one", keyName(keySetField)))
		return
	}
	m.setChanges(topic, nil)
	m.showMessage(good, fmt.Sprintf("✓ undid %s of %s", explain.Count(count, "field", "fields"), topic))
}

// A fieldPicker lists the fields of the picked payload. Typing narrows the list.
type fieldPicker struct {
	m            *model
	picked       topicCase
	all, visible []edit.Field
	search       searchInput
	cursor       cursor
}

func (m *model) chooseField() {
	d := &fieldPicker{m: m, picked: m.topics.picked(), search: newSearchInput()}
	if d.picked.topic == "" {
		m.showError(errNoTopic)
		return
	}
	if err := d.loadFields(); err != nil {
		m.showError(err)
		return
	}
	d.search.startTyping()
	m.dialog = d
}

// loadFields lists the fields that are set first, and the others in the payload's order.
func (d *fieldPicker) loadFields() error {
	payload, err := d.m.previewPayload(d.picked)
	if err != nil {
		return err
	}
	fields := edit.Fields(payload.Whole)
	var set []edit.Field
	for _, change := range d.m.fieldChanges[d.picked.topic] {
		set = append(set, edit.FieldAt(payload.Whole, change))
	}
	d.all = slices.Concat(set, slices.DeleteFunc(fields, d.isSet))
	d.applySearch()
	return nil
}

func (d *fieldPicker) isSet(f edit.Field) bool { return d.m.fieldChanges.has(d.picked.topic, f.Path) }

// applySearch keeps the fields whose path or value holds every word of the
// search. Those whose whole path or last key is the search come first.
func (d *fieldPicker) applySearch() {
	search := d.search.text()
	words := strings.Fields(search)
	var exact, sameKey, others []edit.Field
	for _, f := range d.all {
		path := strings.ToLower(f.Path)
		line := path + " " + strings.ToLower(f.Text())
		switch {
		case slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(line, word) }):
		case path == search:
			exact = append(exact, f)
		case strings.HasSuffix(path, "."+search):
			sameKey = append(sameKey, f)
		default:
			others = append(others, f)
		}
	}
	d.visible = slices.Concat(exact, sameKey, others)
	d.cursor = cursor{}
}

func (d *fieldPicker) selected() (f edit.Field, found bool) {
	if len(d.visible) == 0 {
		return edit.Field{}, false
	}
	return d.visible[d.cursor.index], true
}

func (d *fieldPicker) maxWidth() int { return 110 }

func (d *fieldPicker) keys() []key.Binding {
	keys := []key.Binding{keyUpDown, withHint(keyEnter, "set a value")}
	if f, found := d.selected(); found && d.isSet(f) {
		keys = append(keys, keyDropChange)
	}
	return append(keys, keyClose)
}

func (d *fieldPicker) handleKey(msg tea.KeyMsg) bool {
	field, found := d.selected()
	switch {
	case key.Matches(msg, keyBack):
		return true
	case key.Matches(msg, keyMoveInInput):
		d.cursor.move(stepOf(msg, dialogPageHeight), len(d.visible))
	case key.Matches(msg, keyEnter):
		if found {
			d.m.promptForValue(d.picked, field)
		}
	case key.Matches(msg, keyDropChange):
		if found && d.isSet(field) {
			return d.undo(field)
		}
	default:
		d.search.handleKey(msg)
		d.applySearch()
	}
	return false
}

// undo closes the picker if a change that is left depended on the one undone.
func (d *fieldPicker) undo(f edit.Field) (done bool) {
	d.m.setChanges(d.picked.topic, d.m.fieldChanges.without(d.picked.topic, f.Path))
	if err := d.loadFields(); err != nil {
		d.m.showError(err)
		return true
	}
	return false
}

func (d *fieldPicker) view(width, height int) box {
	b := box{title: boxTitle("Set a field", true) + termsafe.Line(d.picked.topic) + " ", lines: d.search.lines(width)}
	if d.search.text() == "" {
		b.lines[0] = " " + strong.render("/") + " " + reverse.render(" ") + dim.render("type to search, such as: customer id")
	}
	listHeight := height - len(b.lines)
	from, to := d.cursor.visibleRange(len(d.visible), listHeight)
	pathWidth := 0
	for _, f := range d.visible[from:to] {
		pathWidth = max(pathWidth, min(textWidth(f.Path), width*6/10))
	}
	for i := from; i < to; i++ {
		f := d.visible[i]
		value := dim.render(termsafe.Line(f.Text()))
		if d.isSet(f) {
			value = warn.render(keyName(keySetField) + " " + termsafe.Line(f.Text()))
		}
		b.lines = append(b.lines, listItem(fitName(f.Path, pathWidth)+" ", i == d.cursor.index, true)+" "+value)
	}
	if len(d.visible) == 0 {
		b.lines = append(b.lines, dim.render(fmt.Sprintf(" no field matches; to add one, close this and press %s", keyName(keyEdit))))
	}
	b.lines = padLines(b.lines, height)
	b.bottomRight = d.cursor.position(len(d.visible), listHeight)
	return b
}

func (m *model) promptForValue(picked topicCase, field edit.Field) {
	input := formField{
		label: "Value", placeholder: field.Text(),
		help: fmt.Sprintf(`It holds for every %s that you send, until you undo it or quit. null, "", [] and {} work too.`, picked.topic),
	}
	if m.fieldChanges.has(picked.topic, field.Path) {
		input.initial = field.Text()
	}
	m.dialog = newForm("Set "+termsafe.Line(field.Path), "", []formField{input}, func(values []string) error {
		typed := values[0]
		if typed == "" {
			typed = field.Text() // Confirming the value that is shown keeps it from changing between sends.
		}
		change, err := field.Set(typed)
		if err != nil {
			return err
		}
		request := m.requestFor(picked)
		request.Changes = append(m.fieldChanges.without(picked.topic, field.Path), change)
		if _, _, err := plan.Payload(m.config(), request); err != nil {
			return err
		}
		m.setChanges(picked.topic, request.Changes)
		return nil
	})
}
