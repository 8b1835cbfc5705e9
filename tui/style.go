package tui

import (
	"io"
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// A style is the escape code that a Lip Gloss style starts with. One frame
// styles hundreds of pieces of text, and lipgloss.Style.Render is too slow for that.
type style string

const resetStyle = "\x1b[0m"

func (s style) render(text string) string {
	if s == "" || text == "" {
		return text
	}
	return string(s) + text + resetStyle
}

// Colour never carries a meaning alone: a symbol or a word always goes with it.
var (
	plain, bold, reverse, dim       style
	accent, strong, highlight       style
	good, warn, bad                 style
	jsonKey, jsonString, jsonNumber style

	hasColour bool
	renderer  = lipgloss.DefaultRenderer()
)

// initStyles picks mid tones that read on both light and dark backgrounds,
// because asking the terminal for its background can stall. Without colour,
// only bold and reverse remain.
func initStyles(terminal io.Writer) {
	renderer = lipgloss.NewRenderer(terminal)
	hasColour = renderer.ColorProfile() != termenv.Ascii
	if !hasColour {
		renderer.SetColorProfile(termenv.ANSI) // The Ascii profile would drop bold and reverse too.
	}
	blue := colour("32", "4")

	bold = styleOf(renderer.NewStyle().Bold(true))
	reverse = styleOf(renderer.NewStyle().Reverse(true))
	dim = styleOf(colour("244", "8"))
	accent = styleOf(blue)
	strong = styleOf(blue.Bold(true))
	highlight = styleOf(blue.Bold(true).Reverse(true))
	good = styleOf(colour("35", "2"))
	warn = styleOf(colour("172", "3"))
	bad = styleOf(colour("197", "1"))
	jsonKey = accent
	jsonString = styleOf(colour("65", "2"))
	jsonNumber = styleOf(colour("133", "5"))
}

// colour takes a colour's number for terminals with 256 colours, and for those with 16.
func colour(of256, of16 string) lipgloss.Style {
	if !hasColour {
		return renderer.NewStyle()
	}
	return renderer.NewStyle().Foreground(lipgloss.CompleteColor{TrueColor: of256, ANSI256: of256, ANSI: of16})
}

func styleOf(s lipgloss.Style) style {
	const sample = "·"
	code, _, _ := strings.Cut(s.Render(sample), sample)
	return style(code)
}
