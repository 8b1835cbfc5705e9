package capture

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"golang.org/x/net/http/httpguts"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/textfile"
	"github.com/hookdrill/hookdrill/sender"
)

// Limits of what [Parse] reads.
const (
	MaxSize     = shopjson.MaxSize
	maxRequests = 10_000
	maxHeaders  = 500
)

// ErrNotCapture is the error for a file in which no delivery is found, such as
// a bare body.
var ErrNotCapture = errors.New("no request with a topic or signature header is in it")

var (
	errTooMany        = fmt.Errorf("it holds more than %d requests; split it", maxRequests)
	errTooManyHeaders = fmt.Errorf("a request has more than %d headers; remove those that Shopify did not send", maxHeaders)
)

// Parse returns the deliveries that a file holds, in its order. Each has only
// the headers that its sender wrote.
func Parse(raw []byte) ([]Capture, error) {
	if len(raw) > MaxSize {
		return nil, fmt.Errorf("it is larger than %d MiB; cut it down to the request that you need", MaxSize>>20)
	}
	text, err := decode(raw)
	if err != nil {
		return nil, err
	}
	var found []Capture
	switch text = skipPreamble(text); {
	case looksLikeCurl(text):
		found, err = parseCurl(text)
	case bytes.HasPrefix(text, []byte("{")), bytes.HasPrefix(text, []byte("[")):
		found, err = parseJSON(text)
	default:
		found, err = parseRaw(text)
	}
	if err != nil {
		return nil, err
	}
	return deliveries(found)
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
func deliveries(requests []Capture) ([]Capture, error) {
	var all []Capture
	seen := map[[3]string]bool{}
	for _, c := range requests {
		if inner, ok := Unwrap(c); ok {
			c = inner
		}
		key := [3]string{c.WebhookID, c.Signature, string(c.Body)}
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

// clean makes a request fit to be sent again, and says what is doubtful in it.
func clean(c Capture) (Capture, error) {
	if len(c.Headers) > maxHeaders {
		return c, errTooManyHeaders
	}
	if length, ok := contentLength(c.Headers); ok && length != len(c.Body) {
		if length > len(c.Body) && shopjson.Check(bytes.ToValidUTF8(c.Body, []byte("?"))) != nil {
			return c, fmt.Errorf("the body is cut short, at %d of %d bytes; capture the whole request", len(c.Body), length)
		}
		c.Warnings = append(c.Warnings, fmt.Sprintf("the body has %d bytes but Content-Length says %d, so it was changed after it was sent", len(c.Body), length))
	}
	if doubt := doubtAbout(c); doubt != "" {
		c.Warnings = append(c.Warnings, doubt)
	}
	c.Headers, c.Dropped = sendersOwn(c.Headers)
	for _, h := range c.Headers {
		if !httpguts.ValidHeaderFieldName(h.Name) || !httpguts.ValidHeaderFieldValue(h.Value) {
			return c, fmt.Errorf("the header %q holds a character that HTTP forbids; remove it", h.Name)
		}
	}
	if c.Headers.Get("Content-Type") == "" {
		c.Headers = c.Headers.With("Content-Type", "application/json")
	}
	if c.Headers.Get("User-Agent") == "" && c.Provider == sender.Shopify {
		c.Headers = slices.Insert(c.Headers.Without("User-Agent"), 0, sender.Header{Name: "User-Agent", Value: "Shopify-Captain-Hook"})
	}
	return c, nil
}

// doubtAbout says how a body is unlike any that Shopify sends, or "".
func doubtAbout(c Capture) string {
	_, measured := contentLength(c.Headers)
	switch {
	case !utf8.Valid(c.Body):
		return "the body is not UTF-8 as Shopify's are; if an editor saved it in another encoding, save it as UTF-8"
	case shopjson.Check(c.Body) != nil:
		return "the body is not JSON; check that it was copied whole, and alone"
	}
	rounded := roundedID(gjson.ParseBytes(c.Body), "")
	if rounded == "" && !measured && bytes.HasSuffix(c.Body, []byte("\n")) {
		return "the body ends in a newline, which Shopify's never do; if an editor added it, remove it"
	}
	return rounded
}

func contentLength(headers sender.Headers) (int, bool) {
	length, err := strconv.Atoi(headers.Get("Content-Length"))
	return length, err == nil && length >= 0
}

// pathOf keeps only the path and query of a URL or a request's target.
func pathOf(address string) string {
	if !strings.HasPrefix(address, "/") && !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.ParseRequestURI(address)
	if err != nil || u.Path == "" && u.RawQuery == "" || !strings.HasPrefix(u.RequestURI(), "/") {
		return ""
	}
	return u.RequestURI()
}
