package drill

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// marks are words that one payload has and another lacks, in lower case. A state can
// have any form, so they are how a drill tells whose values the handler holds.
type marks []string

// marksOf returns the words in the delivery's values that the other delivery does not have.
// It leaves out times, which the handler's own clock could give as well.
func marksOf(d, other history.Delivery) marks {
	shared := wordsOf(string(payloadOf(other)))
	var found marks
	for _, value := range valuesOf(gjson.ParseBytes(payloadOf(d))) {
		if _, err := time.Parse(time.RFC3339, value); err == nil {
			continue
		}
		for _, word := range slices.Sorted(maps.Keys(wordsOf(value))) {
			if shared[word] == 0 && !slices.Contains(found, word) {
				found = append(found, word)
			}
		}
	}
	return found
}

// in returns the marks that the state holds.
func (m marks) in(s State) marks {
	held := s.words()
	return filter(m, func(mark string) bool { return held[mark] > 0 })
}

// notIn returns the marks that the state lacks.
func (m marks) notIn(s State) marks {
	held := s.words()
	return filter(m, func(mark string) bool { return held[mark] == 0 })
}

// gained returns the marks that the later state holds more often than the earlier one.
func (m marks) gained(before, after State) marks {
	had := before.words()
	has := after.words()
	return filter(m, func(mark string) bool { return has[mark] > had[mark] })
}

// String shows the first marks, for a report.
func (m marks) String() string {
	var quoted []string
	for _, mark := range m[:min(len(m), 2)] {
		quoted = append(quoted, strconv.Quote(explain.FirstLine(mark)))
	}
	return list(quoted, "and")
}

func (s State) words() map[string]int {
	return wordsOf(strings.Join(slices.Collect(maps.Values(s)), " "))
}

// wordsOf counts the words of a text. A price, an id or a hyphenated name is one word.
func wordsOf(text string) map[string]int {
	const shortest = 3 // Anything shorter is in a state by chance.
	separates := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(".-_@", r)
	}
	words := map[string]int{}
	for word := range strings.FieldsFuncSeq(strings.ToLower(text), separates) {
		if word = strings.Trim(word, ".-"); len(word) >= shortest {
			words[word]++
		}
	}
	return words
}

// valuesOf returns the strings and the numbers in a JSON value, at any depth.
func valuesOf(value gjson.Result) []string {
	switch {
	case value.Type == gjson.String:
		return []string{value.Str}
	case value.Type == gjson.Number:
		return []string{value.Raw}
	case value.Type != gjson.JSON:
		return nil
	}
	var values []string
	for _, inner := range value.ForEach {
		values = append(values, valuesOf(inner)...)
	}
	return values
}

// payloadOf returns a delivery's body, without the envelope of a cloud.
func payloadOf(d history.Delivery) []byte {
	if inner, ok := capture.Unwrap(capture.New("", d.Headers, d.Body)); ok {
		return inner.Body
	}
	return d.Body
}

// waitForMarks follows a delivery whose values ought to be stored, and reports whether any was.
func (s stateWatch) waitForMarks(m marks) bool {
	return len(m) > 0 && s.watch.waitFor(s.watch.pace().patience(), func(r Reading) bool { return len(m.in(r.State)) > 0 })
}
