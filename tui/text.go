package tui

import (
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/termsafe"
)

func cells(text string) int { return ansi.StringWidth(text) }

func spaces(n int) string { return strings.Repeat(" ", max(n, 0)) }

// fit pads or cuts text to exactly this width.
func fit(text string, width int) string {
	n := cells(text)
	if n > width {
		text = ansi.Truncate(text, max(width, 0), "…")
		n = cells(text)
	}
	return text + spaces(width-n)
}

// fitName is fit for a topic, which it cuts in the middle: the end tells topics apart.
func fitName(name string, width int) string {
	name = termsafe.Line(name)
	if n := cells(name); n > width && width > 6 {
		tail := min(len(name)-strings.LastIndexByte(name, '/'), width/2)
		name = ansi.Truncate(name, width-tail, "…") + ansi.TruncateLeft(name, n-tail, "")
	}
	return fit(name, width)
}

func padLeft(text string, width int) string { return spaces(width-cells(text)) + text }

// paragraph wraps text, which may come from outside, at its spaces.
func paragraph(text string, width int, i ink) []string {
	return hang("", text, width, i)
}

// hang is a paragraph beside a label.
func hang(label, text string, width int, i ink) []string {
	if text == "" {
		return nil
	}
	indent := spaces(cells(label))
	lines := termsafe.Wrap(text, max(width-len(indent), 1))
	for n, line := range lines {
		lines[n], label = label+i.on(line), indent
	}
	return lines
}

// fold breaks an inked line at the width, and carries the ink over each break.
func fold(line string, width int) []string {
	if len(line) <= width || cells(line) <= width {
		return []string{line}
	}
	parts := strings.Split(ansi.Hardwrap(line, max(width, 1), true), "\n")
	for n := range len(parts) - 1 {
		if at := strings.LastIndex(parts[n], "\x1b["); at >= 0 {
			if code := parts[n][at : at+strings.IndexByte(parts[n][at:], 'm')+1]; code != inkOff {
				parts[n], parts[n+1] = parts[n]+inkOff, code+parts[n+1]
			}
		}
	}
	return parts
}

// joinFitting joins as many of the parts as fit, from the first.
func joinFitting(parts []string, gap string, width int) string {
	joined := ""
	for _, part := range parts {
		if joined != "" {
			part = gap + part
		}
		if cells(joined)+cells(part) > width {
			break
		}
		joined += part
	}
	return joined
}
