package tui

import (
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/charmbracelet/x/ansi"
)

// A rect is a part of the screen.
type rect struct{ x, y, width, height int }

func (r rect) contains(x, y int) bool {
	return x >= r.x && x < r.x+r.width && y >= r.y && y < r.y+r.height
}

// innerWidth and innerHeight are the room inside a box of this size.
func (r rect) innerWidth() int  { return max(r.width-2, 0) }
func (r rect) innerHeight() int { return max(r.height-2, 0) }

// A box is lines of text in a border. The border holds a title, and two labels
// that are left out where they do not fit.
type box struct {
	title                 string
	topRight, bottomRight string
	lines                 []string
	focused               bool
}

// border returns a thick border for the focused box when colour cannot show the focus.
func (b box) border() (lipgloss.Border, style) {
	switch {
	case !b.focused:
		return lipgloss.RoundedBorder(), dim
	case hasColour:
		return lipgloss.RoundedBorder(), accent
	}
	return lipgloss.ThickBorder(), accent
}

func (b box) render(r rect) []string {
	border, borderStyle := b.border()
	edge := func(leftCorner, title, label, rightCorner string) string {
		title = ansi.Truncate(title, r.innerWidth(), "…")
		if label != "" {
			label = " " + label + " "
		}
		if textWidth(title)+textWidth(label) > r.innerWidth() {
			label = ""
		}
		rule := strings.Repeat(border.Top, r.innerWidth()-textWidth(title)-textWidth(label))
		return borderStyle.render(leftCorner) + title + borderStyle.render(rule) + label + borderStyle.render(rightCorner)
	}

	out := make([]string, 0, r.height)
	out = append(out, edge(border.TopLeft, b.title, b.topRight, border.TopRight))
	side := borderStyle.render(border.Left)
	for i := range r.innerHeight() {
		line := ""
		if i < len(b.lines) {
			line = b.lines[i]
		}
		out = append(out, side+fit(line, r.innerWidth())+side)
	}
	out = append(out, edge(border.BottomLeft, "", b.bottomRight, border.BottomRight))
	return out[:r.height] // A box that is one line high has no room for its bottom.
}

// boxTitle styles the title of a box.
func boxTitle(text string, focused bool) string {
	if focused {
		return " " + strong.render(text) + " "
	}
	return " " + bold.render(text) + " "
}

// overlay draws lines over a part of the screen, and dims the rest of those rows.
func overlay(screen, lines []string, r rect) {
	rightEdge := r.x + r.width
	for i, line := range lines {
		under := ansi.Strip(screen[r.y+i])
		left := fit(ansi.Truncate(under, r.x, ""), r.x)
		right := ansi.TruncateLeft(under, rightEdge, "")
		if textWidth(right) > textWidth(under)-rightEdge {
			// The edge fell inside a wide character, whose other half becomes a space.
			right = " " + ansi.TruncateLeft(under, rightEdge+1, "")
		}
		screen[r.y+i] = dim.render(left) + line + dim.render(right)
	}
}
