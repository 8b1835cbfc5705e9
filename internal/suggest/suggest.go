// Package suggest finds what a mistyped word was meant to be.
package suggest

import (
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the candidate that word most likely stands for, or "" when
// none is near. Letter case and surrounding spaces do not count. A few typos
// away is near; failing that, so is a candidate that contains the word. Of
// equally near candidates the first wins.
func Nearest(word string, candidates []string) string {
	word = strings.ToLower(strings.TrimSpace(word))
	length := utf8.RuneCountInString(word)
	if length == 0 {
		return ""
	}
	best, fewest := "", min(max(length/3, 1), 5)+1
	for _, candidate := range candidates {
		// The lengths bound the distance, which keeps a huge word cheap.
		if gap := length - utf8.RuneCountInString(candidate); max(gap, -gap) >= fewest {
			continue
		}
		if n := typos(word, strings.ToLower(candidate)); n < fewest && n < length {
			best, fewest = candidate, n
		}
	}
	if best == "" && length >= 3 {
		return containing(word, candidates)
	}
	return best
}

// typos is the edit distance, except that two swapped neighbours are one typo.
func typos(a, b string) int {
	n := levenshtein.ComputeDistance(a, b)
	if n != 2 || len(a) != len(b) {
		return n
	}
	for i := range len(a) - 1 {
		if a[i] != b[i] {
			if a[i] == b[i+1] && a[i+1] == b[i] && a[i+2:] == b[i+2:] {
				return 1
			}
			break
		}
	}
	return n
}

// containing returns the candidate in which word comes earliest.
func containing(word string, candidates []string) string {
	best, earliest := "", 0
	for _, candidate := range candidates {
		at := strings.Index(strings.ToLower(candidate), word)
		if at >= 0 && (best == "" || at < earliest) {
			best, earliest = candidate, at
		}
	}
	return best
}
