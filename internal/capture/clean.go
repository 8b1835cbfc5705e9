package capture

import (
	"bytes"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"golang.org/x/net/http/httpguts"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

// clean makes a request fit to be sent again, and says what is doubtful in it.
func clean(c Capture) (Capture, error) {
	if len(c.Headers) > maxHeaders {
		return c, errTooManyHeaders
	}
	if length, ok := contentLength(c.Headers); ok && length != len(c.Body) && c.evidence != sameSignature {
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
		if strings.HasPrefix(h.Value, "{{") {
			c.Warnings = append(c.Warnings, fmt.Sprintf("the header %s holds a variable that the file does not define; put its value there", h.Name))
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
	case c.evidence == sameSignature:
		return ""
	case !utf8.Valid(c.Body):
		return "the body is not UTF-8 as Shopify's are; if an editor saved it in another encoding, save it as UTF-8"
	case shopjson.Check(c.Body) != nil:
		return "the body is not JSON; check that it was copied whole, and alone"
	}
	rounded := roundedID(gjson.ParseBytes(c.Body), nil)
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
	if strings.HasPrefix(address, "{{") { // A variable stands for the host.
		_, address, _ = strings.Cut(address, "}}")
	}
	if !strings.HasPrefix(address, "/") && !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.ParseRequestURI(address)
	if err != nil || u.Path == "" && u.RawQuery == "" || !strings.HasPrefix(u.RequestURI(), "/") {
		return ""
	}
	return u.RequestURI()
}
