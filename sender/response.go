package sender

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	maxResponse = 1 << 20 // kept of a body, and allowed for a head
	maxIdle     = time.Minute
)

// read takes the whole response off the connection.
func (x *exchange) read() error {
	res, err := x.readHead() //nolint:bodyclose // the body is read to its end, and Close would only read on
	if err != nil {
		x.Timing.Total = since(x.Start)
		return err
	}
	x.responded = since(x.Start)
	x.Body, x.Truncated, err = keepStart(res.Body, x.keepLimit())
	x.Timing.Total = since(x.Start)

	x.Status, x.Headers = res.StatusCode, sortedHeaders(res.Header)
	x.KeptAlive = err == nil && !res.Close && res.StatusCode != http.StatusSwitchingProtocols && x.conn.reader.Buffered() == 0
	x.conn.expires = time.Now().Add(idleTime(res.Header.Get("Keep-Alive")))
	x.decode(res.Header.Get("Content-Encoding"))
	return err
}

// readHead returns the final response's head, passing over any 1xx.
func (x *exchange) readHead() (*http.Response, error) {
	c := x.conn
	c.budget.N = maxResponse
	if _, err := c.reader.Peek(1); err != nil {
		return nil, err
	}
	x.Timing.FirstByte = since(x.Start)
	x.progress()
	// ReadResponse would wait for a line break that another protocol may never send.
	start, _ := c.reader.Peek(c.reader.Buffered())
	if n := min(len(start), 5); string(start[:n]) != "HTTP/"[:n] {
		return nil, fmt.Errorf("the response is not HTTP: it starts with %q", start[:min(len(start), 40)])
	}
	for {
		res, err := http.ReadResponse(c.reader, nil)
		switch {
		case err != nil && c.budget.N <= 0:
			return nil, errors.New("the response's headers pass 1 MiB")
		case err != nil:
			return nil, err
		case res.StatusCode/100 != 1 || res.StatusCode == http.StatusSwitchingProtocols:
			c.budget.N = math.MaxInt64
			return res, nil
		}
	}
}

func (x *exchange) keepLimit() int {
	if x.options.KeepBytes > 0 {
		return min(x.options.KeepBytes, maxResponse)
	}
	return maxResponse
}

// keepStart reads to the end, and returns what is kept.
func keepStart(body io.Reader, limit int) (kept []byte, truncated bool, err error) {
	if body == http.NoBody {
		return nil, false, nil
	}
	kept, err = io.ReadAll(io.LimitReader(body, int64(limit)))
	if err != nil || len(kept) < limit {
		return kept, false, err
	}
	rest, err := io.Copy(io.Discard, body)
	return kept, rest > 0, err
}

// decode undoes the encodings that Shopify's requests advertise. A body that
// does not decode stays as it came.
func (x *exchange) decode(encoding string) {
	var plain io.Reader
	var err error
	switch strings.ToLower(encoding) {
	case "gzip", "x-gzip":
		plain, err = gzip.NewReader(bytes.NewReader(x.Body))
	case "deflate":
		if plain, err = zlib.NewReader(bytes.NewReader(x.Body)); err != nil {
			plain, err = flate.NewReader(bytes.NewReader(x.Body)), nil // some servers leave the zlib frame out
		}
	default:
		return
	}
	if err != nil {
		return
	}
	limit := x.keepLimit()
	body, err := io.ReadAll(io.LimitReader(plain, int64(limit)+1))
	if err == nil || len(body) > 0 {
		x.Body = body[:min(len(body), limit)]
		x.Truncated = x.Truncated || len(body) > limit
	}
}

// idleTime is how long a connection may rest in the pool. It stays a second
// short of what the server announces, so that no request crosses its close.
func idleTime(keepAlive string) time.Duration {
	_, rest, _ := strings.Cut(keepAlive, "timeout=")
	number, _, _ := strings.Cut(rest, ",")
	if number == "" {
		return maxIdle
	}
	seconds, err := strconv.ParseUint(strings.TrimSpace(number), 10, 16)
	if err != nil {
		return maxIdle
	}
	announced := time.Duration(seconds) * time.Second
	return min(max(announced-time.Second, announced/2), maxIdle)
}

func sortedHeaders(header http.Header) Headers {
	lines := make(Headers, 0, len(header))
	for name, values := range header {
		for _, value := range values {
			lines = append(lines, Header{name, value})
		}
	}
	slices.SortStableFunc(lines, func(a, b Header) int { return strings.Compare(a.Name, b.Name) })
	return lines
}
