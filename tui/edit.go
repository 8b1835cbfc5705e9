package tui

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/editor"
	"github.com/hookdrill/hookdrill/internal/plan"
)

// editedCase is the case under which a topic's unsaved edit is listed. No file can have this name.
const editedCase = "(edited)"

// edits are the payloads that the user has changed and not saved.
type edits struct {
	bodies map[string][]byte // by topic
	// broken is an edit that was not JSON. Editing the same thing opens it again.
	broken   *editor.Draft
	brokenOf string
}

func (e *edits) has(p pick) bool { return p.caseName == editedCase && e.bodies[p.topic] != nil }

func (m *model) refreshTopics() {
	topics := catalog.Topics(m.setup().App)
	for i, t := range topics {
		if m.edits.bodies[t.Name] != nil {
			topics[i].Cases = slices.Insert(slices.Clone(t.Cases), min(len(t.Cases), 1), fixtures.Case{Name: editedCase, Description: "your edit, until you quit; S saves it"})
		}
	}
	m.topics.set(topics)
	m.preview.forget()
}

// payload returns the subject's topic and whole payload.
func (m *model) payload() (topic string, body []byte, err error) {
	r := m.subject()
	switch {
	case r == nil && m.topics.picked().topic == "":
		return "", nil, errors.New("no topic matches; esc clears the search")
	case r == nil:
		_, body, err = plan.Payload(m.setup(), m.specOf(m.topics.picked()))
		return m.topics.picked().topic, body, err
	case !r.whole:
		return "", nil, fmt.Errorf("the history no longer has delivery %d; send a new one", r.ID)
	}
	inside, err := plan.Unwrapped(r.Delivery)
	return r.Topic, inside.Body, err
}

func (m *model) edit() {
	topic, before, err := m.payload()
	r, of := m.subject(), fmt.Sprint(m.topics.picked())
	if r != nil {
		of = fmt.Sprint(r.ID)
	}
	draft := m.edits.broken
	if err == nil && (draft == nil || m.edits.brokenOf != of) {
		draft, err = editor.NewDraft(before)
	}
	if err != nil {
		m.complain(err)
		return
	}
	m.edits.broken = nil
	m.command(tea.ExecProcess(draft.Command(), func(ran error) tea.Msg {
		after, err := draft.Finish(ran)
		m.mailbox.post(func() {
			m.command(tea.EnableMouseCellMotion) // Bubble Tea leaves it off after another program
			switch {
			case err != nil && ran == nil:
				m.edits.broken, m.edits.brokenOf = draft, of
				m.complain(fmt.Errorf("%w; e opens it again", err))
			case err != nil:
				m.complain(err)
			case bytes.Equal(after, before):
				m.say(plain, "nothing was changed")
			default:
				m.useEdit(topic, after, r)
			}
		})
		return nil
	}))
}

// useEdit lists an edit among the topic's cases. An edited delivery is also sent.
func (m *model) useEdit(topic string, body []byte, of *row) {
	if m.edits.bodies == nil {
		m.edits.bodies = map[string][]byte{}
	}
	m.edits.bodies[topic] = body
	m.refreshTopics()
	if m.topics.picked().topic == topic {
		m.topics.pick(pick{topic, editedCase})
	}
	if of == nil {
		m.say(good, "✓ edited; enter sends it, S saves it as a case")
		return
	}
	edited := *of
	edited.Case = editedCase
	// A handler that has accepted the old id would drop the edit as a duplicate.
	m.replay(&edited, body, plan.Sending{NewID: of.Last().OK}, "edit of")
}

func (m *model) save() {
	topic, body, err := m.payload()
	if err != nil {
		m.complain(err)
		return
	}
	taken := ""
	m.dialog = newForm("Save as a case", "Keep this payload in .hookdrill/"+topic+"/, for the list of cases and for --case.",
		[]field{{label: "Name", empty: "such as vip"}},
		func(values []string) error {
			name := values[0]
			file, err := catalog.SaveCase(m.setup().App, topic, name, body, name == taken)
			if errors.Is(err, catalog.ErrCaseExists) {
				taken = name
				return fmt.Errorf("%w, or press enter again to replace it", err)
			}
			if err != nil {
				return err
			}
			if bytes.Equal(m.edits.bodies[topic], body) {
				delete(m.edits.bodies, topic)
			}
			if m.refreshTopics(); m.topics.picked().topic == topic {
				m.topics.pick(pick{topic, name})
			}
			m.say(good, "✓ saved as "+file)
			return nil
		})
}
