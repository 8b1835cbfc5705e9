package tui

import (
	"strings"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// textWidth is the number of terminal columns that text takes.
func textWidth(text string) int { return ansi.StringWidth(text) }

func spaces(n int) string { return strings.Repeat(" ", max(n, 0)) }

// fit pads or cuts text to exactly this width.
func fit(text string, width int) string {
	used := textWidth(text)
	if used > width {
		text = ansi.Truncate(text, max(width, 0), "…")
		used = textWidth(text)
	}
	return text + spaces(width-used)
}

// fitName is like fit, but cuts in the middle, because the end of a topic or of
// a field's path tells it from its neighbours.
func fitName(name string, width int) string {
	name = termsafe.Line(name)
	used := textWidth(name)
	if used > width && width > 6 {
		tail := min(len(name)-strings.LastIndexByte(name, '/'), width/2)
		name = ansi.Truncate(name, width-tail, "…") + ansi.TruncateLeft(name, used-tail, "")
	}
	return fit(name, width)
}

func padLeft(text string, width int) string { return spaces(width-textWidth(text)) + text }

// paragraph wraps text at its spaces. The text may come from outside.
func paragraph(text string, width int, s style) []string {
	return labelled("", text, width, s)
}

// labelled is a paragraph with a label before its first line. The other lines
// are indented as far as the first.
func labelled(label, text string, width int, s style) []string {
	if text == "" {
		return nil
	}
	indent := spaces(textWidth(label))
	lines := termsafe.Wrap(text, max(width-len(indent), 1))
	for i, line := range lines {
		prefix := indent
		if i == 0 {
			prefix = label
		}
		lines[i] = prefix + s.render(line)
	}
	return lines
}

// hardWrap breaks a styled line at the width, and carries the style over each break.
func hardWrap(line string, width int) []string {
	if len(line) <= width || textWidth(line) <= width {
		return []string{line}
	}
	parts := strings.Split(ansi.Hardwrap(line, max(width, 1), true), "\n")
	for i := range len(parts) - 1 {
		if code := lastEscapeCode(parts[i]); code != "" && code != resetStyle {
			parts[i] += resetStyle
			parts[i+1] = code + parts[i+1]
		}
	}
	return parts
}

func lastEscapeCode(text string) string {
	start := strings.LastIndex(text, "\x1b[")
	if start < 0 {
		return ""
	}
	length := strings.IndexByte(text[start:], 'm') + 1
	return text[start : start+length]
}

// joinFitting joins as many of the parts as fit in the width, from the first.
func joinFitting(parts []string, separator string, width int) string {
	joined := ""
	for _, part := range parts {
		if joined != "" {
			part = separator + part
		}
		if textWidth(joined)+textWidth(part) > width {
			break
		}
		joined += part
	}
	return joined
}

// indented sets lines off from a box's border.
func indented(lines []string) []string {
	out := make([]string, len(lines))
	for i, line := range lines {
		out[i] = " " + line
	}
	return out
}

// padLines adds empty lines until there are this many.
func padLines(lines []string, count int) []string {
	return append(lines, make([]string, max(count-len(lines), 0))...)
}

// shortURL leaves out the scheme that nearly every target has.
func shortURL(url string) string { return strings.TrimPrefix(url, "http://") }
