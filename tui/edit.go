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

// edits are the payloads that the user has changed in the editor and not saved.
type edits struct {
	// bodies holds them by topic.
	bodies map[string][]byte
	// brokenDraft is an edit that was not JSON. Editing brokenSource again reopens it.
	brokenDraft  *editor.Draft
	brokenSource payloadSource
}

func (e *edits) has(picked topicCase) bool {
	return picked.caseName == editedCase && e.bodies[picked.topic] != nil
}

// A payloadSource is where a payload came from: a delivery, or else a topic's case.
type payloadSource struct {
	deliveryID int64
	picked     topicCase
}

// An activePayload is the whole payload that a key acts on.
type activePayload struct {
	topic  string
	body   []byte
	source payloadSource
	// delivery is nil for the payload of the picked topic.
	delivery *row
}

func (m *model) activePayload() (activePayload, error) {
	if r := m.activeDelivery(); r != nil {
		if !r.complete {
			return activePayload{}, errGoneFromHistory
		}
		inside, err := plan.Unwrapped(r.Delivery)
		return activePayload{topic: r.Topic, body: inside.Body, source: payloadSource{deliveryID: r.ID}, delivery: r}, err
	}
	picked := m.topics.picked()
	if picked.topic == "" {
		return activePayload{}, errNoTopic
	}
	_, body, err := plan.Payload(m.config(), m.requestFor(picked))
	return activePayload{topic: picked.topic, body: body, source: payloadSource{picked: picked}}, err
}

// refreshTopics lists the topics anew, with a case for each unsaved edit.
func (m *model) refreshTopics() {
	edited := fixtures.Case{Name: editedCase, Description: fmt.Sprintf("your edit, until you quit; %s saves it", keyName(keySave))}
	topics := catalog.Topics(m.config().App)
	for i, t := range topics {
		if m.edits.bodies[t.Name] != nil {
			afterDefault := min(len(t.Cases), 1)
			topics[i].Cases = slices.Insert(slices.Clone(t.Cases), afterDefault, edited)
		}
	}
	m.topics.setTopics(topics)
	m.preview.invalidate()
}

// showNewCase lists a case that has just been made, and picks it if its topic is the picked one.
func (m *model) showNewCase(made topicCase) {
	m.refreshTopics()
	if m.topics.picked().topic == made.topic {
		m.topics.pick(made)
	}
}

func (m *model) editPayload() {
	payload, err := m.activePayload()
	if err != nil {
		m.showError(err)
		return
	}
	draft := m.edits.brokenDraft
	if draft == nil || m.edits.brokenSource != payload.source {
		if draft, err = editor.NewDraft(payload.body); err != nil {
			m.showError(err)
			return
		}
	}
	m.edits.brokenDraft = nil
	m.queue(tea.ExecProcess(draft.Command(), func(editorErr error) tea.Msg {
		m.mailbox.post(func() { m.finishEdit(payload, draft, editorErr) })
		return nil
	}))
}

func (m *model) finishEdit(original activePayload, draft *editor.Draft, editorErr error) {
	m.queue(tea.EnableMouseCellMotion) // Bubble Tea leaves the mouse off after another program.
	body, err := draft.Finish(editorErr)
	switch {
	case editorErr != nil:
		m.showError(err)
	case err != nil:
		m.edits.brokenDraft = draft
		m.edits.brokenSource = original.source
		m.showError(fmt.Errorf("%w; %s opens it again", err, keyName(keyEdit)))
	case bytes.Equal(body, original.body):
		m.showMessage(plain, "nothing was changed")
	default:
		m.useEdit(original, body)
	}
}

// useEdit lists an edit among the topic's cases. An edited delivery is also sent.
func (m *model) useEdit(original activePayload, body []byte) {
	m.edits.bodies[original.topic] = body
	m.showNewCase(topicCase{original.topic, editedCase})
	if original.delivery == nil {
		// The fields that were set are in the edit, and would otherwise overwrite what the user made of them.
		delete(m.fieldChanges, original.topic)
		m.showMessage(good, fmt.Sprintf("✓ edited; %s sends it, %s saves it as a case", keyName(keyEnter), keyName(keySave)))
		return
	}
	edited := *original.delivery
	edited.Case = editedCase
	// A handler that has accepted the old id would drop the edit as a duplicate.
	m.replay(&edited, body, plan.Sending{NewID: edited.Last().OK}, "edit of")
}

func (m *model) saveCase() {
	payload, err := m.activePayload()
	if err != nil {
		m.showError(err)
		return
	}
	intro := "Keep this payload in .hookdrill/" + payload.topic + "/, where it joins the topic's cases."
	// nameToReplace is a name that the user has been told is taken.
	nameToReplace := ""
	m.dialog = newForm("Save as a case", intro, []formField{{label: "Name", placeholder: "such as vip"}}, func(values []string) error {
		name := values[0]
		file, err := catalog.SaveCase(m.config().App, payload.topic, name, payload.body, name == nameToReplace)
		if errors.Is(err, catalog.ErrCaseExists) {
			nameToReplace = name
			return fmt.Errorf("%w, or press %s again to replace it", err, keyName(keyEnter))
		}
		if err != nil {
			return err
		}
		if bytes.Equal(m.edits.bodies[payload.topic], payload.body) {
			delete(m.edits.bodies, payload.topic)
		}
		m.showNewCase(topicCase{payload.topic, name})
		m.showMessage(good, "✓ saved as "+file)
		return nil
	})
}
