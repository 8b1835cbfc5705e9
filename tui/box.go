package tui

import (
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/charmbracelet/x/ansi"
)

// A rect is a part of the screen.
type rect struct{ x, y, w, h int }

func (r rect) holds(x, y int) bool { return x >= r.x && x < r.x+r.w && y >= r.y && y < r.y+r.h }

// rows and columns are the room inside a box of this size.
func (r rect) rows() int    { return max(r.h-2, 0) }
func (r rect) columns() int { return max(r.w-2, 0) }

// A box is lines in a border. The border holds a title, and a remark at the top and the bottom right.
type box struct {
	title, top, bottom string
	lines              []string
	focused            bool
}

func (b box) draw(r rect) []string {
	border, pen := lipgloss.RoundedBorder(), dim
	if b.focused {
		if pen = accent; !coloured {
			border = lipgloss.ThickBorder()
		}
	}
	edge := func(left, title, remark, right string) string {
		title = ansi.Truncate(title, r.columns(), "…")
		if remark != "" {
			remark = " " + remark + " "
		}
		if cells(title)+cells(remark) > r.columns() {
			remark = ""
		}
		return pen.on(left) + title + pen.on(strings.Repeat(border.Top, r.columns()-cells(title)-cells(remark))) + remark + pen.on(right)
	}
	out := append(make([]string, 0, r.h), edge(border.TopLeft, b.title, b.top, border.TopRight))
	side := pen.on(border.Left)
	for n := range r.rows() {
		line := ""
		if n < len(b.lines) {
			line = b.lines[n]
		}
		out = append(out, side+fit(line, r.columns())+side)
	}
	return append(out, edge(border.BottomLeft, "", b.bottom, border.BottomRight))
}

// heading is a box's title.
func heading(text string, focused bool) string {
	if focused {
		return " " + strong.on(text) + " "
	}
	return " " + bold.on(text) + " "
}

// indented sets lines off from the border.
func indented(lines []string) []string {
	out := make([]string, len(lines))
	for n, line := range lines {
		out[n] = " " + line
	}
	return out
}

// overlay draws lines over a part of the screen, and fades the rest of those rows.
func overlay(screen, lines []string, r rect) {
	for n, line := range lines {
		under := ansi.Strip(screen[r.y+n])
		right := ansi.TruncateLeft(under, r.x+r.w, "")
		if over := cells(right) - (cells(under) - r.x - r.w); over > 0 { // the edge fell inside a wide character
			right = " " + ansi.TruncateLeft(under, r.x+r.w+1, "")
		}
		screen[r.y+n] = dim.on(fit(ansi.Truncate(under, r.x, ""), r.x)) + line + dim.on(right)
	}
}
