package main

import (
	"cmp"
	"fmt"
	"html"
	"strings"

	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/cellbuf"
)

const (
	cellWidth, cellHeight, margin = 8.4, 16.4, 14
	background, foreground        = "#14171c", "#d8dee6"
)

// svg draws a screen of text with escape codes. Each run of one style is
// stretched to its cells, so the columns line up in any monospace font.
func svg(screen string) string {
	width, height := 0, cellbuf.Height(strings.TrimSuffix(screen, "\n"))
	for line := range strings.Lines(screen) {
		width = max(width, ansi.StringWidth(line))
	}
	grid := cellbuf.NewBuffer(width, height)
	cellbuf.SetContent(grid, screen)

	var out strings.Builder
	fmt.Fprintf(&out, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f" font-family="Menlo,DejaVu Sans Mono,Consolas,monospace" font-size="14">`+"\n",
		float64(width)*cellWidth+2*margin, float64(height)*cellHeight+2*margin)
	fmt.Fprintf(&out, `<rect width="100%%" height="100%%" rx="8" fill="%s"/>`+"\n", background)
	for y := range height {
		for x := 0; x < width; {
			from, style, text := x, grid.Cell(x, y).Style, ""
			for ; x < width && grid.Cell(x, y).Style.Equal(&style); x++ {
				text += cmp.Or(grid.Cell(x, y).String(), " ")
			}
			out.WriteString(run(text, style, from, x, y))
		}
	}
	return out.String() + "</svg>\n"
}

func run(text string, style cellbuf.Style, from, to, row int) string {
	x, y, length := margin+float64(from)*cellWidth, margin+float64(row)*cellHeight, float64(to-from)*cellWidth
	colour, weight, behind := foreground, "", ""
	if style.Fg != nil {
		r, g, b, _ := style.Fg.RGBA()
		colour = fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
	}
	if style.Attrs&cellbuf.BoldAttr != 0 {
		weight = ` font-weight="bold"`
	}
	if style.Attrs&cellbuf.ReverseAttr != 0 {
		behind = fmt.Sprintf(`<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s"/>`, x, y, length, cellHeight, colour)
		colour = background
	}
	if strings.TrimSpace(text) == "" {
		return behind
	}
	return fmt.Sprintf(`%s<text x="%.1f" y="%.1f" textLength="%.1f" fill="%s"%s>%s</text>`+"\n",
		behind, x, y+13, length, colour, weight, strings.ReplaceAll(html.EscapeString(text), " ", "\u00a0"))
}
