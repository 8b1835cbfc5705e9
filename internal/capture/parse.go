package capture

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

// Limits of what [Parse] reads.
const (
	MaxSize     = shopjson.MaxSize
	maxRequests = 10_000
	maxHeaders  = 500
	maxLine     = 8000 // of a request line
)

// ErrNotCapture is the error for a file in which no delivery is found, such as
// a bare body.
var ErrNotCapture = errors.New("no request with a topic or signature header is in it")

var (
	errTooMany        = fmt.Errorf("it holds more than %d requests; split it", maxRequests)
	errTooManyHeaders = fmt.Errorf("a request has more than %d headers; remove those that Shopify did not send", maxHeaders)
)

// Parse returns the deliveries that a file holds, in its order. Each has only
// the headers that its sender wrote. Where the body can be read in several ways,
// it is the one that a secret signed, or else the one that Content-Length fits.
func Parse(raw []byte, secrets ...string) ([]Capture, error) {
	if len(raw) > MaxSize {
		return nil, fmt.Errorf("it is larger than %d MiB; cut it down to the request that you need", MaxSize>>20)
	}
	text, err := decode(raw)
	if err != nil {
		return nil, err
	}
	r := reader{secrets: secrets}
	requests, err := r.parse(text)
	if err != nil {
		return nil, err
	}
	return r.deliveries(requests)
}

func (r reader) parse(file []byte) ([]Capture, error) {
	text := skipPreamble(file)
	if script := findCurl(text); script != nil {
		return r.parseCurl(script)
	}
	var requests []Capture
	var err error
	if looksLikeHTTPFile(text) {
		requests, err = r.parseHTTPFile(text)
	} else {
		requests, err = r.parseRaw(text)
	}
	if err == nil && !slices.ContainsFunc(requests, Capture.isWebhook) && !slices.ContainsFunc(requests, isEnvelope) {
		err = ErrNotCapture
	}
	if err == nil && !slices.ContainsFunc(requests, hasDoubtfulBody) {
		return requests, nil
	}
	// A log may start like a raw request, and go on with other text.
	logged, logErr := r.parseLog(string(file))
	if logErr == nil || errors.Is(err, ErrNotCapture) {
		return logged, logErr
	}
	return requests, err
}

func hasDoubtfulBody(c Capture) bool {
	return c.isWebhook() && c.evidence == unconfirmed && !json.Valid(c.Body)
}

// decode undoes UTF-16 and a byte-order mark. It leaves all else, as a raw
// request's body may hold any bytes.
func decode(raw []byte) ([]byte, error) {
	if head := raw[:min(len(raw), 4)]; bytes.Count(head, []byte{0}) > 1 || bytes.HasPrefix(head, []byte("\xff\xfe")) || bytes.HasPrefix(head, []byte("\xfe\xff")) {
		return textfile.Decode(raw)
	}
	return bytes.TrimLeft(raw, "\ufeff"), nil
}

// skipPreamble skips blank lines, comments and the opening of a Markdown fence.
func skipPreamble(text []byte) []byte {
	for {
		text = bytes.TrimLeft(text, " \t\r\n")
		switch {
		case bytes.HasPrefix(text, []byte("```")):
			text = bytes.TrimSuffix(bytes.TrimRight(text, " \r\n"), []byte("```"))
		case !bytes.HasPrefix(text, []byte("#")) && !bytes.HasPrefix(text, []byte("//")):
			return text
		}
		_, text, _ = bytes.Cut(text, []byte("\n"))
	}
}

// deliveries picks the webhooks among requests, each once however often it was
// attempted.
func (r reader) deliveries(requests []Capture) ([]Capture, error) {
	type repeat struct {
		identity
		body [sha256.Size]byte
	}
	var all []Capture
	seen := map[repeat]bool{}
	for _, c := range requests {
		if inner, ok := r.unwrap(c); ok {
			inner.Warnings = c.Warnings
			c = inner
		}
		key := repeat{c.identity(), sha256.Sum256(c.Body)}
		if !c.isWebhook() || seen[key] {
			continue
		}
		seen[key] = true
		c, err := clean(c)
		if err != nil {
			return nil, err
		}
		all = append(all, c)
	}
	if len(all) == 0 {
		return nil, ErrNotCapture
	}
	if len(all) < len(requests) {
		all[0].Notes = append(all[0].Notes, fmt.Sprintf("skipped %d of %d requests, which are repeats or no webhooks", len(requests)-len(all), len(requests)))
	}
	return all, nil
}
