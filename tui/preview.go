package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// previewSeed keeps the ids in the preview still. Each send has fresh ones.
const previewSeed = 1

// A preview is the pane that shows the picked topic's payload, and where it would go.
type preview struct {
	scroll scrollOffset
	// The lines and the size are kept for as long as builtFor stays the same.
	builtFor previewState
	lines    []string
	size     int
}

type previewState struct {
	picked topicCase
	config *settings.Config
	width  int
}

// invalidate is for changes that a previewState does not show.
func (p *preview) invalidate() { p.builtFor.config = nil }

func (m *model) previewView(area rect, focused bool) box {
	p := &m.preview
	state := previewState{m.topics.picked(), m.config(), area.innerWidth() - 2}
	if state.picked != p.builtFor.picked {
		p.scroll = 0
	}
	if state != p.builtFor {
		p.lines, p.size = m.previewLines(state.picked, state.width)
		p.builtFor = state
	}

	visible, position := p.scroll.visibleLines(p.lines, area.innerHeight())
	b := box{title: boxTitle("Payload", focused), lines: indented(visible), bottomRight: position, focused: focused}
	if state.picked.topic != "" {
		b.title += termsafe.Line(state.picked.topic) + " "
	}
	if p.size > 0 {
		b.topRight = dim.render(m.previewLabel())
	}
	return b
}

// previewLabel calls a built-in payload a sample, as each send has ids of its own.
func (m *model) previewLabel() string {
	size := explain.Size(m.preview.size)
	if m.requestFor(m.preview.builtFor.picked).Body != nil {
		return size
	}
	return "sample · " + size
}

func (m *model) previewLines(picked topicCase, width int) (lines []string, bodySize int) {
	if picked.topic == "" {
		return nil, 0
	}
	lines = slices.Concat(m.topicNoteLines(width), m.routeLines(picked.topic, width), m.fieldChanges.lines(picked.topic, width))
	payload, err := m.previewPayload(picked)
	if err != nil {
		return append(lines, paragraph("✗ "+errorText(err), width, bad)...), 0
	}
	for _, note := range payload.Notes {
		lines = append(lines, labelled(warn.render("! "), adviceText(note), width, warn)...)
	}
	return append(lines, bodyLines(payload.Sent, width)...), len(payload.Sent)
}

func (m *model) previewPayload(picked topicCase) (plan.Preview, error) {
	request := m.requestFor(picked)
	request.Seed = previewSeed
	payload, err := plan.PreviewOf(m.config(), request)
	return payload, blameChanges(m.config(), request, err)
}

func (m *model) topicNoteLines(width int) []string {
	topic := m.topics.pickedTopic()
	var lines []string
	if habit := m.topics.demoHabit(topic.Name); habit != "" {
		lines = paragraph("★ the demo's handler "+habit, width, warn)
	}
	if topic.Minimal {
		lines = append(lines, paragraph("a minimal payload: the real shape is unknown", width, warn)...)
	}
	return append(lines, paragraph(m.topics.pickedCase().Description, width, dim)...)
}

func (m *model) routeLines(topic string, width int) []string {
	config := m.config()
	arrow := dim.render("→ ")
	var lines []string
	for _, route := range config.App.RoutesFor(topic) {
		text := cmp.Or(route.Path, route.URI)
		if route.Filter != nil {
			text += " if " + route.Filter.String()
		}
		if len(route.IncludeFields) > 0 {
			text += ", only " + strings.Join(route.IncludeFields, ", ")
		}
		lines = append(lines, labelled(arrow, text, width, dim)...)
	}
	if len(lines) == 0 && config.App.File != "" && config.To.Path == "" {
		noRoute := fmt.Sprintf("no route in the app's config; %s asks for a path", keyName(keyEnter))
		return labelled(arrow, cmp.Or(m.customPaths[topic], noRoute), width, dim)
	}
	return lines
}
