package tui

import (
	"fmt"
	"slices"
)

// toEnd is a step that goes past the end of any list.
const toEnd = 1 << 30

// A cursor is the selected item of a list, and the first item that is visible.
type cursor struct{ index, top int }

func (c *cursor) move(by, length int) {
	c.index = max(min(c.index+by, length-1), 0)
}

// visibleRange scrolls as little as it must to show the selected item, and
// returns the part of the list that fits in the height.
func (c *cursor) visibleRange(length, height int) (from, to int) {
	c.move(0, length)
	c.top = min(c.top, c.index, length-height)
	c.top = max(c.top, c.index-height+1, 0)
	return min(c.top, length), min(c.top+height, length)
}

// visibleBlocks is like visibleRange and position together, for a list whose items take several lines each.
func (c *cursor) visibleBlocks(blocks [][]string, height int) (lines []string, position string) {
	if len(blocks) == 0 {
		return nil, ""
	}
	c.move(0, len(blocks))
	c.top = min(c.top, c.index)
	for c.top < c.index && len(slices.Concat(blocks[c.top:c.index+1]...)) > height {
		c.top++
	}
	lines = slices.Concat(blocks[c.top:]...)
	if c.top > 0 || len(lines) > height {
		position = c.position(len(blocks), 0)
	}
	return lines[:min(len(lines), height)], position
}

// position says where the cursor is, such as "3/213". It is empty if the whole list fits.
func (c *cursor) position(length, height int) string {
	if length <= height {
		return ""
	}
	return dim.render(fmt.Sprintf("%d/%d", c.index+1, length))
}

// listItem marks the selected line of a list, and highlights it if the list has the focus.
func listItem(text string, selected, focused bool) string {
	switch {
	case selected && focused:
		return highlight.render("▸" + text)
	case selected:
		return strong.render("▸" + text)
	}
	return " " + text
}

// A scrollOffset is the first visible line of a text.
type scrollOffset int

func (s *scrollOffset) move(by int) {
	*s = max(min(*s+scrollOffset(by), toEnd), 0)
}

// visibleLines returns the lines that fit in the height and, unless that is all
// of them, a label that says which they are.
func (s *scrollOffset) visibleLines(lines []string, height int) (visible []string, position string) {
	*s = min(*s, scrollOffset(max(len(lines)-height, 0)))
	if len(lines) <= height {
		return lines, ""
	}
	from := int(*s)
	return lines[from : from+height], dim.render(fmt.Sprintf("%d–%d of %d", from+1, from+height, len(lines)))
}
