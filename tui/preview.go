package tui

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A preview shows the picked topic's payload, and where it would go.
type preview struct {
	scroll scroll
	// The rest is kept until the pick, the settings or the width change.
	of    pick
	setup *settings.Config
	width int
	size  int
	lines []string
}

func (p *preview) forget() { p.setup = nil }

func (p *preview) draw(m *model, r rect, focused bool) box {
	picked, width := m.topics.picked(), r.columns()-2
	if picked != p.of {
		p.scroll = 0
	}
	if picked != p.of || p.setup != m.setup() || p.width != width {
		p.of, p.setup, p.width = picked, m.setup(), width
		p.build(m)
	}
	b := box{title: heading("Payload", focused), focused: focused}
	if picked.topic != "" {
		b.title += termsafe.Line(picked.topic) + " "
	}
	if p.size > 0 {
		b.top = dim.on(explain.Size(p.size))
	}
	b.lines, b.bottom = p.scroll.window(p.lines, r.rows())
	b.lines = indented(b.lines)
	return b
}

func (p *preview) build(m *model) {
	p.size, p.lines = 0, nil
	if p.of.topic == "" {
		return
	}
	p.lines = slices.Concat(p.about(m), p.routes(m))
	spec := m.specOf(p.of)
	spec.Seed = 1 // the preview holds still; each send is fresh
	body, _, err := plan.Payload(p.setup, spec)
	if err != nil {
		p.lines = append(p.lines, paragraph("✗ "+err.Error(), p.width, bad)...)
		return
	}
	p.size, p.lines = len(body), append(p.lines, bodyLines(body, p.width)...)
}

func (p *preview) about(m *model) []string {
	var lines []string
	if habit := m.topics.habit(p.of.topic); habit != "" {
		lines = paragraph("★ the demo's handler "+habit, p.width, warn)
	}
	if m.topics.topic().Minimal {
		lines = append(lines, paragraph("a minimal payload: the real shape is unknown", p.width, warn)...)
	}
	return append(lines, paragraph(m.topics.pickedCase().Description, p.width, dim)...)
}

func (p *preview) routes(m *model) []string {
	var lines []string
	for _, route := range p.setup.App.RoutesFor(p.of.topic) {
		text := cmp.Or(route.Path, route.URI)
		if route.Filter != nil {
			text += " if " + route.Filter.String()
		}
		if len(route.IncludeFields) > 0 {
			text += ", only " + strings.Join(route.IncludeFields, ", ")
		}
		lines = append(lines, hang(dim.on("→ "), text, p.width, dim)...)
	}
	if len(lines) == 0 && p.setup.App.File != "" && p.setup.To.Path == "" {
		return hang(dim.on("→ "), cmp.Or(m.paths[p.of.topic], "no route in the app's config; enter asks for a path"), p.width, dim)
	}
	return lines
}
