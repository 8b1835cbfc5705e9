package capture

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// HAR returns the delivery as an HTTP Archive 1.2, with an entry per attempt.
func HAR(d history.Delivery) ([]byte, error) {
	var file struct {
		Log struct {
			Version string `json:"version"`
			Creator struct {
				Name    string `json:"name"`
				Version string `json:"version"`
			} `json:"creator"`
			Entries []harEntry `json:"entries"`
		} `json:"log"`
	}
	log := &file.Log
	log.Version, log.Creator.Name = "1.2", "hookdrill"
	if build, ok := debug.ReadBuildInfo(); ok {
		log.Creator.Version = build.Main.Version
	}
	attempts := d.Attempts
	if len(attempts) == 0 {
		attempts = []history.Attempt{{Attempt: sender.Attempt{Start: d.Created}}}
	}
	request := harRequest{
		harMessage: newHARMessage(d.AllHeaders(), d.Body), Method: http.MethodPost, URL: d.URL,
		QueryString: harQuery(d.URL), PostData: newHARContent(d.Headers, d.Body),
	}
	for _, a := range attempts {
		log.Entries = append(log.Entries, newHAREntry(request, a))
	}
	text, err := json.MarshalIndent(file, "", "  ")
	return append(text, '\n'), err
}

type harEntry struct {
	Started  string             `json:"startedDateTime"`
	Time     float64            `json:"time"`
	Request  harRequest         `json:"request"`
	Response harResponse        `json:"response"`
	Cache    struct{}           `json:"cache"`
	Timings  map[string]float64 `json:"timings"`
	Comment  string             `json:"comment,omitempty"`
}

type harMessage struct {
	HTTPVersion string         `json:"httpVersion"`
	Headers     sender.Headers `json:"headers"`
	Cookies     [0]string      `json:"cookies"`
	HeadersSize int            `json:"headersSize"`
	BodySize    int            `json:"bodySize"`
}

type harRequest struct {
	Method string `json:"method"`
	URL    string `json:"url"`
	harMessage
	QueryString sender.Headers `json:"queryString"`
	PostData    harContent     `json:"postData"`
}

type harResponse struct {
	Status     int    `json:"status"`
	StatusText string `json:"statusText"`
	harMessage
	RedirectURL string     `json:"redirectURL"`
	Content     harContent `json:"content"`
}

type harContent struct {
	Size     int    `json:"size"`
	MimeType string `json:"mimeType"`
	Text     string `json:"text"`
	Encoding string `json:"encoding,omitempty"`
}

func newHAREntry(request harRequest, a history.Attempt) harEntry {
	ms := func(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }
	t := a.Timing
	sent := t.Connecting() + t.Write
	responded := max(t.FirstByte, sent)
	if t.FirstByte == 0 {
		responded = max(t.Total, sent)
	}
	response := newHARMessage(a.Headers, a.Body)
	response.BodySize = sizeOnTheWire(a.Attempt)
	return harEntry{
		Started: a.Start.UTC().Format("2006-01-02T15:04:05.000Z"), Time: ms(t.Total), Request: request,
		Response: harResponse{
			Status: a.Status, StatusText: http.StatusText(a.Status), harMessage: response,
			RedirectURL: a.Headers.Get("Location"), Content: newHARContent(a.Headers, a.Body),
		},
		Timings: map[string]float64{
			"dns": ms(t.DNS), "connect": ms(t.Connect + t.TLS), "ssl": ms(t.TLS), // HAR counts TLS as connecting too
			"send": ms(t.Write), "wait": ms(responded - sent), "receive": ms(max(t.Total-responded, 0)),
		},
		Comment: string(a.Outcome),
	}
}

// sizeOnTheWire is that of a response's body before it was decoded or cut, or -1,
// which HAR reads as unknown.
func sizeOnTheWire(a sender.Attempt) int {
	if length, ok := contentLength(a.Headers); ok {
		return length
	}
	if a.Status == 0 || a.Truncated || a.Headers.Get("Content-Encoding") != "" {
		return -1
	}
	return len(a.Body)
}

func newHARMessage(headers sender.Headers, body []byte) harMessage {
	return harMessage{HTTPVersion: "HTTP/1.1", Headers: append(sender.Headers{}, headers...), HeadersSize: -1, BodySize: len(body)}
}

func newHARContent(headers sender.Headers, body []byte) harContent {
	c := harContent{Size: len(body), MimeType: headers.Get("Content-Type"), Text: string(body)}
	if !utf8.Valid(body) {
		c.Text, c.Encoding = base64.StdEncoding.EncodeToString(body), "base64"
	}
	return c
}

func harQuery(address string) sender.Headers {
	query := sender.Headers{}
	u, err := url.Parse(address)
	if err != nil {
		return query
	}
	for pair := range strings.SplitSeq(u.RawQuery, "&") {
		values, _ := url.ParseQuery(pair) // a pair that is malformed is still in the URL
		for name := range values {
			query = append(query, sender.Header{Name: name, Value: values.Get(name)})
		}
	}
	return query
}
