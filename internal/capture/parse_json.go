package capture

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

// searchDepth is how far down a request is looked for. A HAR file's are at 4.
const searchDepth = 7

// parseJSON finds the requests in one JSON value, or in a log with one a line.
func parseJSON(text []byte) ([]Capture, error) {
	var s search
	for _, value := range splitValues(text) {
		if err := shopjson.Check(value); err != nil {
			if !bytes.Contains(bytes.ToLower(text), []byte("shopify-topic")) {
				return nil, ErrNotCapture // a broken body is still a body
			}
			return nil, err
		}
		if s.look(gjson.ParseBytes(value), 0); s.err != nil {
			return nil, s.err
		}
	}
	return s.found, nil
}

// splitValues returns text whole if it is anything but a row of JSON values.
func splitValues(text []byte) [][]byte {
	var values [][]byte
	for decoder := json.NewDecoder(bytes.NewReader(text)); len(values) <= 100*maxRequests; {
		var value json.RawMessage
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			return values
		} else if err != nil {
			break
		}
		values = append(values, value)
	}
	return [][]byte{text}
}

// A search goes by shape, not by tool: every logger nests its requests another way.
type search struct {
	found []Capture
	err   error
}

func (s *search) look(value gjson.Result, depth int) {
	if value.Type == gjson.String && strings.HasPrefix(value.Str, "{") && shopjson.Check([]byte(value.Str)) == nil {
		value = gjson.Parse(value.Str) // as SQS and log lines hold an event
	}
	if value.Type != gjson.JSON || depth > searchDepth {
		return
	}
	if value.IsObject() {
		if c, ok, err := readObject(value); ok || err != nil {
			if s.found, s.err = append(s.found, c), err; len(s.found) > maxRequests {
				s.err = errTooMany
			}
			return
		}
	}
	value.ForEach(func(key, member gjson.Result) bool {
		if key.Str != "response" {
			s.look(member, depth+1)
		}
		return s.err == nil
	})
}

func readObject(object gjson.Result) (c Capture, ok bool, err error) {
	if c, ok, err = readEnvelope(object); ok || err != nil {
		return c, ok, err
	}
	headers := jsonHeaders(first(object, "headers", "multiValueHeaders", "rawHeaders", "Headers"))
	if len(headers) == 0 {
		return c, false, nil
	}
	if raw, err := base64.StdEncoding.DecodeString(object.Get("raw").Str); err == nil && len(raw) > 0 { // ngrok
		if c, _, err := readRequest(raw); err == nil {
			return c, true, nil
		}
	}
	c = New(jsonPath(object), headers, nil)
	body := jsonBody(object)
	if !body.Exists() {
		if c.isWebhook() {
			return c, false, errors.New("the request has headers but no body; log the raw body too, under the key body or rawBody")
		}
		return c, object.Get("method").Exists(), nil
	}
	encoded := object.Get("isBase64Encoded").Bool() || first(object, "postData.encoding", "encoding").Str == "base64"
	err = c.setBody(body, encoded)
	return c, true, err
}

// first returns the first of the members that is there and not null.
func first(object gjson.Result, paths ...string) gjson.Result {
	for _, path := range paths {
		if value := object.Get(path); value.Type != gjson.Null {
			return value
		}
	}
	return gjson.Result{}
}

func jsonPath(object gjson.Result) string {
	path := first(object, "originalUrl", "url", "uri", "rawPath", "path").Str
	if query := object.Get("rawQueryString").Str; query != "" && path != "" {
		path += "?" + query
	}
	return pathOf(path)
}

// jsonBody prefers a body that is still bytes to one that was parsed.
func jsonBody(object gjson.Result) gjson.Result {
	var parsed gjson.Result
	for _, key := range []string{"rawBody", "bodyRaw", "raw_body", "body_raw", "postData.text", "body", "Body", "content", "payload", "json"} {
		value := object.Get(key)
		if value.Str != "" || isBuffer(value) {
			return value
		}
		if !parsed.IsObject() && value.Type != gjson.Null {
			parsed = value
		}
	}
	return parsed
}

// isBuffer knows a Node Buffer that went through JSON.stringify.
func isBuffer(value gjson.Result) bool {
	return value.IsObject() && value.Get("type").Str == "Buffer" && value.Get("data").IsArray()
}

func (c *Capture) setBody(body gjson.Result, encoded bool) (err error) {
	switch {
	case isBuffer(body):
		body.Get("data").ForEach(func(_, b gjson.Result) bool {
			c.Body = append(c.Body, byte(b.Int()))
			return true
		})
	case body.Type == gjson.String && encoded:
		if c.Body, err = base64.StdEncoding.DecodeString(body.Str); err != nil {
			return fmt.Errorf("the body should be base64 but is not (%w); copy it again, whole", err)
		}
	case body.Type == gjson.String:
		c.Body = []byte(body.Str)
	default:
		c.Parsed = true
		c.Notes = append(c.Notes, "the file holds the payload parsed, so it was written again as Shopify writes JSON")
		c.Body, err = shopjson.Rewrite([]byte(body.Raw))
	}
	return err
}

// jsonHeaders reads an object of strings or of lists, a list of name-value
// objects or of pairs, or Node's flat rawHeaders.
func jsonHeaders(value gjson.Result) (headers sender.Headers) {
	add := func(name string, value gjson.Result) {
		if value.IsArray() {
			value = value.Get("0")
		}
		// Rack and PHP write HTTP_X_SHOPIFY_TOPIC.
		name = strings.ReplaceAll(strings.TrimPrefix(strings.TrimSpace(name), "HTTP_"), "_", "-")
		if name != "" {
			headers = append(headers, sender.Header{Name: name, Value: strings.TrimSpace(value.String())})
		}
	}
	pending := ""
	value.ForEach(func(key, member gjson.Result) bool {
		switch {
		case value.IsObject():
			add(key.Str, member)
		case member.IsObject():
			add(cmp.Or(member.Get("name").Str, member.Get("key").Str), member.Get("value"))
		case member.IsArray():
			add(member.Get("0").Str, member.Get("1"))
		case key.Int()%2 == 0:
			pending = member.Str
		default:
			add(pending, member)
		}
		return len(headers) <= maxHeaders
	})
	return headers
}
