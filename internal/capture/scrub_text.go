package capture

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// mailAddress finds an address in free text or in a URL, but not the file logo@2x.png.
var mailAddress = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`[\pL\pN._%+-]+(?:@|%40)(?:[\pL][\pL\pN-]*|\pN+[\pL\pN-]{2,})(?:\.[\pL\pN-]+)+`)
})

// phoneNumber finds seven or more digits, however they are grouped.
var phoneNumber = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:\+|%2B)?\(?\d(?:[ ().-]{0,2}\d){6,}`)
})

// localDigits is how much of a phone number stays the same with and without its area code.
const localDigits = 7

// A detailSet holds the personal values of a body, to find them again in its other strings.
type detailSet struct {
	standIns map[string]string // by the value in lower case
	lengths  map[string][]int  // of the values, by their first two bytes
	phones   map[string]string // stand-ins, by the number's last digits
}

func newDetailSet() detailSet {
	return detailSet{standIns: map[string]string{}, lengths: map[string][]int{}, phones: map[string]string{}}
}

// add keeps the first stand-in of a value. It passes over initials and short
// numbers, which would match all over a body.
func (d detailSet) add(value, standIn string) {
	const longest = 100
	value = lowerCase(strings.TrimSpace(value))
	isShortNumber := len(value) < 4 && !strings.ContainsFunc(value, unicode.IsLetter)
	if utf8.RuneCountInString(value) < 2 || len(value) > longest || isShortNumber || d.standIns[value] != "" {
		return
	}
	d.standIns[value] = standIn
	if lengths := d.lengths[value[:2]]; !slices.Contains(lengths, len(value)) {
		d.lengths[value[:2]] = append(lengths, len(value))
	}
}

func (d detailSet) addPhone(number, standIn string) {
	if digits := digitsOf(number); len(digits) >= localDigits {
		d.phones[digits[len(digits)-localDigits:]] = standIn
	}
}

// phoneIn returns the stand-in of a known number among the digits of the text, or "".
func (d detailSet) phoneIn(text string) string {
	for digits := digitsOf(text); len(digits) >= localDigits; digits = digits[1:] {
		if standIn := d.phones[digits[:localDigits]]; standIn != "" {
			return standIn
		}
	}
	return ""
}

// replace puts stand-ins in place of the values, in any letter case.
func (d detailSet) replace(text string) string {
	lower := lowerCase(text)
	var out strings.Builder
	done := 0
	for at := 0; at+2 <= len(lower); at++ {
		if end := d.longestAt(lower, at); end > at {
			out.WriteString(text[done:at])
			out.WriteString(d.standIns[lower[at:end]])
			done = end
			at = end - 1
		}
	}
	return out.String() + text[done:]
}

// longestAt returns where the longest value that starts at an offset ends.
func (d detailSet) longestAt(lower string, at int) (end int) {
	end = at
	for _, length := range d.lengths[lower[at:at+2]] {
		if at+length > end && at+length <= len(lower) && d.standIns[lower[at:at+length]] != "" && standsOut(lower, at, at+length) {
			end = at + length
		}
	}
	return end
}

// standsOut tells "Ann" from a part of "channel", and a zip code from a part of an
// id. A longer name counts anywhere, as it does in a script without spaces.
func standsOut(text string, start, end int) bool {
	const unmistakable = 5 // letters
	before, _ := utf8.DecodeLastRuneInString(text[:start])
	first, _ := utf8.DecodeRuneInString(text[start:])
	last, _ := utf8.DecodeLastRuneInString(text[:end])
	after, _ := utf8.DecodeRuneInString(text[end:])
	isShort := utf8.RuneCountInString(text[start:end]) < unmistakable
	joined := func(inside, outside rune) bool {
		return unicode.IsDigit(inside) && unicode.IsDigit(outside) || isShort && unicode.IsLower(inside) && unicode.IsLower(outside)
	}
	return !joined(first, before) && !joined(last, after)
}

// lowerCase keeps the length in bytes, so that offsets hold in both texts.
func lowerCase(text string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); utf8.RuneLen(lower) == utf8.RuneLen(r) {
			return lower
		}
		return r
	}, text)
}

func digitsOf(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, text)
}
