package tui

import "fmt"

// far is a step past the end of any list.
const far = 1 << 30

// A cursor is a place in a list, and the window around it.
type cursor struct{ at, top int }

func (c *cursor) move(by, length int) { c.at = max(min(c.at+by, length-1), 0) }

// window returns the part of the list that shows in so many rows.
func (c *cursor) window(length, rows int) (from, to int) {
	c.move(0, length)
	c.top = max(min(c.top, c.at, length-rows), c.at-rows+1, 0)
	return min(c.top, length), min(c.top+rows, length)
}

// place says where the cursor is, in a list that does not fit.
func (c *cursor) place(length, rows int) string {
	if length <= rows {
		return ""
	}
	return dim.on(fmt.Sprintf("%d/%d", c.at+1, length))
}

// item is a line of a list. The one under the cursor is marked, and lit if the list has the focus.
func item(text string, under, focused bool) string {
	switch {
	case under && focused:
		return chosen.on("▸" + text)
	case under:
		return strong.on("▸" + text)
	}
	return " " + text
}

// A scroll is the first line that shows of a text.
type scroll int

func (s *scroll) move(by int) { *s = max(min(*s+scroll(by), far), 0) }

// window returns the lines that show, and how far down they are.
func (s *scroll) window(lines []string, rows int) (shown []string, place string) {
	*s = min(*s, scroll(max(len(lines)-rows, 0)))
	if len(lines) <= rows {
		return lines, ""
	}
	from := int(*s)
	return lines[from : from+rows], dim.on(fmt.Sprintf("%d–%d of %d", from+1, from+rows, len(lines)))
}
