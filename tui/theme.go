package tui

import (
	"io"
	"strings"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// An ink is a Lip Gloss style boiled down to its escape code, since a frame
// styles hundreds of pieces and Style.Render is slow.
type ink string

const inkOff = "\x1b[0m"

func (i ink) on(text string) string {
	if i == "" || text == "" {
		return text
	}
	return string(i) + text + inkOff
}

// The inks. Colour never carries a meaning alone: a mark or a word goes with it.
var (
	plain, bold, reverse, dim, accent, strong, chosen ink
	good, warn, bad                                   ink
	jsonKey, jsonString, jsonNumber                   ink

	coloured bool
	renderer = lipgloss.DefaultRenderer()
)

// useTheme picks mid tones, which read on light and dark alike: asking the
// terminal for its background can stall. Without colour, bold and reverse remain.
func useTheme(terminal io.Writer) {
	renderer = lipgloss.NewRenderer(terminal)
	if coloured = renderer.ColorProfile() != termenv.Ascii; !coloured {
		renderer.SetColorProfile(termenv.ANSI)
	}
	hue := func(of256, of16 string) lipgloss.Style {
		if !coloured {
			return renderer.NewStyle()
		}
		return renderer.NewStyle().Foreground(lipgloss.CompleteColor{TrueColor: of256, ANSI256: of256, ANSI: of16})
	}
	boil := func(style lipgloss.Style) ink {
		code, _, _ := strings.Cut(style.Render("·"), "·")
		return ink(code)
	}
	blue := hue("32", "4")
	bold, reverse, dim = boil(renderer.NewStyle().Bold(true)), boil(renderer.NewStyle().Reverse(true)), boil(hue("244", "8"))
	accent, strong, chosen = boil(blue), boil(blue.Bold(true)), boil(blue.Bold(true).Reverse(true))
	good, warn, bad = boil(hue("35", "2")), boil(hue("172", "3")), boil(hue("197", "1"))
	jsonKey, jsonString, jsonNumber = accent, boil(hue("65", "2")), boil(hue("133", "5"))
}
