package capture

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/literal"
	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// A reading is one way to take a body out of a file. A file often allows several.
type reading struct {
	body []byte
	// parsed is true when the file held a value, and body is that value written again.
	parsed bool
	note   string
	// err says why the file's body cannot be used.
	err error
}

// evidence is how well a request's headers confirm a reading.
type evidence int

const (
	unconfirmed evidence = iota
	sameLength           // Content-Length agrees
	sameSignature
)

var errOmitted = errors.New(`the logger left parts of the body out, as in [Object] or "... more"; ` +
	"log the raw body as text, or use JSON.stringify")

// A reader reads one file.
type reader struct {
	// secrets may have signed the file's deliveries.
	secrets []string
}

// best returns the reading that the headers confirm best, and else the first
// that can be used. There must be at least one.
func (r reader) best(c Capture, readings []reading) (reading, evidence) {
	best, most := readings[0], r.evidenceFor(c, readings[0])
	for _, other := range readings[1:] {
		found := r.evidenceFor(c, other)
		if other.err == nil && (found > most || best.err != nil) {
			best, most = other, found
		}
	}
	return best, most
}

func (r reader) evidenceFor(c Capture, candidate reading) evidence {
	signed := func(secret string) bool { return c.Provider.Sign(secret, candidate.body) == c.Signature }
	length, hasLength := contentLength(c.Headers)
	switch {
	case candidate.err != nil:
		return unconfirmed
	case c.Signature != "" && slices.ContainsFunc(r.secrets, signed):
		return sameSignature
	case hasLength && length == len(candidate.body):
		return sameLength
	}
	return unconfirmed
}

// setBody gives the capture the best of the readings.
func (r reader) setBody(c *Capture, readings ...reading) error {
	best, found := r.best(*c, readings)
	c.Body = best.body
	c.Parsed = best.parsed
	c.evidence = found
	c.Notes = nil
	if best.note != "" {
		c.Notes = []string{best.note}
	}
	return best.err
}

// parsedReadings writes a parsed payload as Shopify does, and then with the
// ".0" that JavaScript drops from whole numbers.
func parsedReadings(json string) []reading {
	const note = "the file holds the payload parsed, so it was written again as Shopify writes JSON"
	if strings.Contains(json, literal.Omitted) {
		return []reading{{err: errOmitted}}
	}
	body, err := shopjson.Rewrite([]byte(json))
	if err != nil {
		return []reading{{err: fmt.Errorf("in the body, %w", err)}}
	}
	readings := []reading{{body: body, parsed: true, note: note}}
	const largestRealPayload = 5 << 20
	if len(body) > largestRealPayload {
		return readings
	}
	// Shopify's samples and its deliveries disagree about the later fields, so each step is a reading.
	var restored []string
	for _, floats := range [][]string{{"subtotal", "total_tax", "rate", "compare_at", "latitude", "longitude"}, {"weight"}, {"total_weight"}} {
		before := len(restored)
		for _, key := range floats {
			if changed := withFractions(body, key); len(changed) > len(body) {
				body = changed
				restored = append(restored, key)
			}
		}
		if len(restored) > before {
			readings = append(readings, reading{body: body, parsed: true, note: note + ", with .0 after the whole numbers in " + strings.Join(restored, ", ")})
		}
	}
	return readings
}

// withFractions adds ".0" to each whole number under the key, in compact JSON.
func withFractions(body []byte, key string) []byte {
	member := []byte(`"` + key + `":`)
	if !bytes.Contains(body, member) {
		return body
	}
	out := make([]byte, 0, len(body))
	for part := range bytes.SplitAfterSeq(body, member) {
		rest := bytes.TrimLeft(part, "-0123456789")
		out = append(out, part[:len(part)-len(rest)]...)
		if len(rest) < len(part) && len(rest) > 0 && (rest[0] == ',' || rest[0] == '}') {
			out = append(out, ".0"...)
		}
		out = append(out, rest...)
	}
	return out
}

// printedReadings are those of JSON that a program printed. It may be the raw
// body, or the parsed one written again; with spaces in it, it is the second.
func printedReadings(json string) []reading {
	exact := reading{body: []byte(json)}
	parsed := parsedReadings(json)
	switch {
	case bytes.Equal(parsed[0].body, exact.body):
		parsed[0] = exact
		return parsed
	case len(gjson.Get(json, "@ugly").Raw) == len(json):
		return append([]reading{exact}, parsed...)
	}
	return append(parsed, exact)
}
