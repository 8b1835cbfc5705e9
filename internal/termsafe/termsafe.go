// Package termsafe makes outside text safe to show in a terminal: nothing in
// the result can move the cursor, set the title or reorder what is around it.
package termsafe

import (
	"fmt"
	"strings"
	"unicode"
)

// Text keeps line breaks, turns tabs into spaces, and shows each other control
// character as a visible stand-in.
func Text(s string) string {
	s = strings.NewReplacer("\r\n", "\n", "\t", "    ").Replace(s)
	return strings.Map(func(r rune) rune {
		if r == '\n' {
			return r
		}
		return visible(r)
	}, s)
}

// Line is like [Text], but for one line: breaks and tabs become spaces.
func Line(s string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || r == '\r' || r == '\t' {
			return ' '
		}
		return visible(r)
	}, s)
}

// JSON escapes the control characters that an encoder leaves raw inside strings.
// The value stays the same.
func JSON(encoded string) string {
	var out strings.Builder
	for _, r := range encoded {
		if r >= ' ' && visible(r) != r {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func visible(r rune) rune {
	const controlPictures = '␀' // Unicode has a picture for each of the first 32 codes
	switch {
	case r < ' ':
		return controlPictures + r
	case r < unicode.MaxASCII:
		return r
	case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
		return unicode.ReplacementChar
	}
	return r
}
