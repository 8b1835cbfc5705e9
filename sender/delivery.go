package sender

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// A Header is one header line, with its name spelled as it is sent.
type Header struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Headers are header lines in the order they are sent. Names match in any
// letter case.
type Headers []Header

// Get returns the first value of the named header, or "".
func (h Headers) Get(name string) string {
	if i := h.index(name); i >= 0 {
		return h[i].Value
	}
	return ""
}

// With returns a copy in which the named header has this value. A header that
// is already there keeps its place and spelling; a new one goes last.
func (h Headers) With(name, value string) Headers {
	out := slices.Clone(h)
	if i := out.index(name); i >= 0 {
		out[i].Value = value
		return out
	}
	return append(out, Header{name, value})
}

// Without returns a copy that lacks the named header.
func (h Headers) Without(name string) Headers {
	return slices.DeleteFunc(slices.Clone(h), func(line Header) bool { return strings.EqualFold(line.Name, name) })
}

func (h Headers) index(name string) int {
	return slices.IndexFunc(h, func(line Header) bool { return len(line.Name) == len(name) && strings.EqualFold(line.Name, name) })
}

// A Delivery is one signed message to one URL. Every attempt at it sends the
// same bytes.
type Delivery struct {
	URL string
	// Headers need not hold Host or Content-Length: see [Delivery.AllHeaders].
	Headers Headers
	Body    []byte
}

// AllHeaders returns the headers as they are sent. Host, unless Headers names
// one, comes from the URL and goes first. Content-Length is always the body's
// length, and follows User-Agent as it does in Shopify's requests.
func (d Delivery) AllHeaders() Headers {
	host := ""
	if u, err := url.Parse(d.URL); err == nil {
		host = u.Host
	}
	return d.headersFor(host, nil)
}

// headersFor uses the room in all, which is empty.
func (d Delivery) headersFor(host string, all Headers) Headers {
	if d.Headers.index("Host") < 0 {
		all = append(all, Header{"Host", host})
	}
	all = append(all, d.Headers...)
	length := strconv.Itoa(len(d.Body))
	if i := all.index("Content-Length"); i >= 0 {
		all[i].Value = length
		return all
	}
	after := max(all.index("Host"), all.index("User-Agent"))
	return slices.Insert(all, after+1, Header{"Content-Length", length})
}

// Bytes returns the whole request as it is written to the connection. It fails
// if the URL is not http or https, or a header cannot be sent as it is.
func (d Delivery) Bytes() ([]byte, error) {
	u, err := parseURL(d.URL)
	if err != nil {
		return nil, err
	}
	head, err := d.appendHead(nil, u)
	if err != nil {
		return nil, err
	}
	return append(head, d.Body...), nil
}

func (d Delivery) appendHead(buf []byte, u *url.URL) ([]byte, error) {
	buf = append(buf, "POST "...)
	buf = append(buf, strings.ReplaceAll(u.RequestURI(), " ", "%20")...)
	buf = append(buf, " HTTP/1.1\r\n"...)
	for _, h := range d.headersFor(u.Host, make(Headers, 0, 20)) {
		if !httpguts.ValidHeaderFieldName(h.Name) {
			return nil, fmt.Errorf("%q is not a valid header name; use letters, digits and hyphens", h.Name)
		}
		if !httpguts.ValidHeaderFieldValue(h.Value) {
			return nil, fmt.Errorf("the value of header %s holds a control character; remove it", h.Name)
		}
		buf = append(buf, h.Name...)
		buf = append(buf, ": "...)
		buf = append(buf, h.Value...)
		buf = append(buf, "\r\n"...)
	}
	return append(buf, "\r\n"...), nil
}

func parseURL(raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return nil, fmt.Errorf("%q is not an http or https URL; write it like http://localhost:3000/webhooks", raw)
	}
	return u, nil
}
