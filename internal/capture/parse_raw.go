package capture

import (
	"bytes"
	"errors"
	"io"
	"net/http/httputil"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

const space = " \t\r\n"

// parseRaw reads requests as they are on the wire, or as people paste them: with
// any line ends, and perhaps without the request line or the blank line.
func (r reader) parseRaw(text []byte) ([]Capture, error) {
	var all []Capture
	for {
		c, rest, err := r.readRequest(text)
		if errors.Is(err, ErrNotCapture) && len(all) > 0 {
			last := &all[len(all)-1]
			last.Notes = append(last.Notes, "ignored the text after the body")
			return all, nil
		}
		if err != nil {
			return nil, err
		}
		all = append(all, c)
		if len(all) > maxRequests {
			return nil, errTooMany
		}
		text = skipPreamble(rest)
		if len(text) == 0 {
			return all, nil
		}
	}
}

func (r reader) readRequest(text []byte) (c Capture, rest []byte, err error) {
	if bytes.HasPrefix(text, []byte("{")) || bytes.HasPrefix(text, []byte("[")) {
		return c, nil, ErrNotCapture
	}
	line, after := cutLine(text)
	path, hasRequestLine := requestLine(line)
	if hasRequestLine {
		text = after
	}
	headers, text, err := readHeaders(text)
	if err != nil {
		return c, nil, err
	}
	c = New(path, headers, nil)
	if !hasRequestLine && !c.isWebhook() {
		return c, nil, ErrNotCapture
	}
	body, rest := readBody(headers, text)
	trimmed := reading{body: bytes.Trim(body, space), note: "the line breaks around the body are no part of it, so they were left out"}
	err = r.setBody(&c, reading{body: body}, trimmed)
	return c, rest, err
}

// cutLine cuts at LF, CRLF or a lone CR.
func cutLine(text []byte) (line string, rest []byte) {
	end := bytes.IndexAny(text, "\r\n")
	if end < 0 {
		return string(text), nil
	}
	rest = text[end+1:]
	if text[end] == '\r' {
		rest = bytes.TrimPrefix(rest, []byte("\n"))
	}
	return string(text[:end]), rest
}

func requestLine(line string) (path string, ok bool) {
	words := strings.Fields(line[:min(len(line), maxLine)])
	if len(words) < 2 || !slices.Contains([]string{"POST", "PUT", "GET"}, strings.ToUpper(words[0])) {
		return "", false
	}
	return pathOf(words[1]), true
}

func readHeaders(text []byte) (headers sender.Headers, rest []byte, err error) {
	for len(headers) <= maxHeaders {
		line, after := cutLine(text)
		h, ok := headerLine(line)
		switch {
		case ok:
			headers, text = append(headers, h), after
		case strings.TrimSpace(line) == "":
			return headers, after, nil
		case len(headers) == 0 || strings.ContainsAny(strings.TrimSpace(line)[:1], "{[<"):
			return headers, text, nil
		default:
			if !New("", headers, nil).isWebhook() && headers.Get("Host") == "" && headers.Get("User-Agent") == "" {
				return nil, nil, ErrNotCapture
			}
			return nil, nil, errors.New("the line after the header " + headers[len(headers)-1].Name + " is neither a header nor blank; write it as Name: value, or put a blank line before the body")
		}
	}
	return nil, nil, errTooManyHeaders
}

// headerLine reads "Name: value", or a row copied from a table of headers.
func headerLine(line string) (sender.Header, bool) {
	line = strings.TrimSpace(line)
	end := strings.IndexAny(strings.TrimPrefix(line, ":"), ":\t") // HTTP/2 has names like :path
	if end < 0 {
		return sender.Header{}, false
	}
	if line[0] == ':' {
		end++
	}
	h := sender.Header{Name: strings.TrimSpace(line[:end]), Value: strings.TrimSpace(line[end+1:])}
	return h, httpguts.ValidHeaderFieldName(strings.TrimPrefix(h.Name, ":"))
}

// readBody finds where the body ends. Content-Length is believed only where
// what is left over makes sense, since the body may have been edited.
func readBody(headers sender.Headers, text []byte) (body, rest []byte) {
	if strings.EqualFold(headers.Get("Transfer-Encoding"), "chunked") {
		if body, ok := unchunk(text); ok {
			return body, nil
		}
	}
	length, ok := contentLength(headers)
	trimmed := bytes.TrimLeft(text, space)
	switch {
	case !ok:
		return text, nil
	case len(text) == length:
		return text, nil
	case len(trimmed) >= length && shopjson.Check(trimmed[:length]) == nil:
		return trimmed[:length], trimmed[length:]
	case len(text) > length && len(bytes.TrimLeft(text[length:], space)) == 0:
		return text[:length], nil
	case length == 0 && !bytes.HasPrefix(trimmed, []byte("{")):
		return nil, text
	}
	return bytes.TrimRight(text, "\r\n"), nil
}

// unchunk fails on a body that the capturing tool has already put together.
func unchunk(text []byte) ([]byte, bool) {
	if !bytes.Contains(text, []byte("\r\n")) {
		text = bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n"))
	}
	body, err := io.ReadAll(httputil.NewChunkedReader(io.MultiReader(bytes.NewReader(text), strings.NewReader("\r\n\r\n"))))
	return body, err == nil
}
