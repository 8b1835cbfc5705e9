package capture

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/literal"
	"github.com/hookdrill/hookdrill/sender"
)

// A loggedRequest is a request as a log or an export holds it. It has no
// readings when its body is elsewhere, or nowhere.
type loggedRequest struct {
	Capture
	readings []reading
}

// requestIn reads an object that is a request. It goes by shape and not by tool,
// as every logger names and nests things another way: the headers are a member or
// the object itself, and the body is beside them.
func (r reader) requestIn(object gjson.Result) (request loggedRequest, ok bool) {
	headers := webhookHeadersIn(object)
	isWebhook := headers != nil
	if !isWebhook {
		headers = headersOf(first(object, "headers", "multiValueHeaders", "rawHeaders", "Headers"))
	}
	if len(headers) == 0 {
		return request, false
	}
	// ngrok keeps the whole request in base64.
	if raw, err := base64.StdEncoding.DecodeString(object.Get("raw").Str); err == nil && len(raw) > 0 {
		if c, _, err := r.readRequest(raw); err == nil {
			return loggedRequest{c, []reading{{body: c.Body}}}, true
		}
	}
	request = loggedRequest{New(pathIn(object), headers, nil), bodyReadings(object)}
	return request, isWebhook || len(request.readings) > 0 || object.Get("method").Exists()
}

// webhookHeadersIn returns nil unless the object has headers with a topic or a signature.
func webhookHeadersIn(object gjson.Result) sender.Headers {
	if own := webhookHeaders(object); own != nil {
		// The object's other members, such as "body" and "query", are no headers.
		return slices.DeleteFunc(own, func(h sender.Header) bool {
			return !strings.Contains(h.Name, "-") && !strings.EqualFold(h.Name, "accept") || isBodyKey(h.Name)
		})
	}
	for key, member := range object.ForEach {
		if key.Str == "response" {
			continue
		}
		// A member with a body of its own is a whole request.
		if headers := webhookHeaders(member); headers != nil && !hasBodyKey(member) {
			return headers
		}
	}
	return headersFromVariables(object)
}

func webhookHeaders(value gjson.Result) sender.Headers {
	if value.Type != gjson.JSON || !namesWebhookHeader(value.Raw) {
		return nil
	}
	headers := headersOf(value)
	if !New("", headers, nil).isWebhook() {
		return nil
	}
	return headers
}

// headersOf reads an object of names and values, a list of name-value objects or
// of pairs, or Node's flat rawHeaders.
func headersOf(value gjson.Result) sender.Headers {
	var headers sender.Headers
	var flatName string
	for key, member := range value.ForEach {
		switch {
		case len(headers) > maxHeaders:
			return headers
		case value.IsObject():
			headers = appendHeader(headers, key.Str, member)
		case member.IsObject() && member.Get("disabled").Bool():
		case member.IsObject():
			headers = appendHeader(headers, cmp.Or(member.Get("name").Str, member.Get("key").Str), member)
		case member.IsArray():
			headers = appendHeader(headers, member.Get("0").Str, member.Get("1"))
		case key.Int()%2 == 0:
			flatName = member.Str
		default:
			headers = appendHeader(headers, flatName, member)
		}
	}
	return headers
}

func appendHeader(headers sender.Headers, name string, value gjson.Result) sender.Headers {
	if value.IsArray() {
		value = value.Get("0")
	}
	if value.IsObject() {
		value = value.Get("value")
	}
	name = headerName(name)
	if name == "" || !value.Exists() {
		return headers
	}
	return append(headers, sender.Header{Name: name, Value: strings.TrimSpace(value.String())})
}

// headerName undoes the spelling of Rack and PHP, which is HTTP_X_SHOPIFY_TOPIC.
func headerName(name string) string {
	return strings.ReplaceAll(strings.TrimPrefix(strings.TrimSpace(name), "HTTP_"), "_", "-")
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

func pathIn(object gjson.Result) string {
	path := first(object, "originalUrl", "url.raw", "url", "uri", "rawPath", "path", "REQUEST_URI").Str
	if query := object.Get("rawQueryString").Str; query != "" && path != "" {
		path += "?" + query
	}
	return pathOf(path)
}

// bodyKeys lists the names that a body goes by, the likeliest to hold the exact
// bytes first. They are in lower case, without _ and -.
func bodyKeys() []string {
	return []string{"rawbody", "bodyraw", "rawpost", "postdata", "body", "requestbody", "content", "payload", "json", "data"}
}

func bodyRank(key string) int { return slices.Index(bodyKeys(), plainKey(key)) }

// plainKey is the same for rawBody, raw_body and raw-body.
func plainKey(key string) string {
	return strings.ReplaceAll(strings.ReplaceAll(strings.ToLower(key), "_", ""), "-", "")
}

func isBodyKey(key string) bool { return bodyRank(key) >= 0 }

func hasBodyKey(object gjson.Result) bool {
	for key, member := range object.ForEach {
		if isBodyKey(key.Str) && (member.IsObject() || strings.HasPrefix(member.Str, "{")) {
			return true
		}
	}
	return false
}

// bodyReadings reads the members that may be a request's body. One that is still
// bytes comes before one that was parsed, and one that is no JSON object comes last.
func bodyReadings(object gjson.Result) []reading {
	members := make([]gjson.Result, len(bodyKeys()))
	for key, member := range object.ForEach {
		if rank := bodyRank(key.Str); rank >= 0 {
			members[rank] = member
		}
	}
	isBase64 := object.Get("isBase64Encoded").Bool() || first(object, "postData.encoding", "encoding").Str == "base64"
	var exact, parsed, other []reading
	for rank, member := range members {
		// HAR, Postman and Insomnia put the text inside an object that describes it.
		if member.IsObject() && !member.Get("id").Exists() && first(member, "text", "raw").Type == gjson.String {
			member = first(member, "text", "raw")
		}
		switch {
		case member.Type == gjson.Null:
		case member.Type == gjson.String:
			isPubSub := bodyKeys()[rank] == "data" && !strings.HasPrefix(member.Str, "{")
			text := stringReading(member, isBase64 || isPubSub)
			if bytes.HasPrefix(text.body, []byte("{")) {
				exact = append(exact, text)
			} else {
				other = append(other, text)
			}
		case isBuffer(member):
			exact = append(exact, bufferReading(member))
		case parsed == nil:
			parsed = parsedReadings(member.Raw)
		}
	}
	return slices.Concat(exact, parsed, other)
}

func stringReading(text gjson.Result, isBase64 bool) reading {
	const base64OfJSON = "eyJ"
	if text.Raw == literal.Omitted {
		return reading{err: errOmitted}
	}
	if !isBase64 && !strings.HasPrefix(text.Str, base64OfJSON) {
		return reading{body: []byte(text.Str)}
	}
	body, err := base64.StdEncoding.DecodeString(text.Str)
	if err != nil {
		return reading{err: fmt.Errorf("the body should be base64 but is not (%w); copy it again, whole", err)}
	}
	return reading{body: body}
}

// isBuffer knows a Node Buffer that went through JSON.stringify.
func isBuffer(value gjson.Result) bool {
	return value.IsObject() && value.Get("type").Str == "Buffer" && value.Get("data").IsArray()
}

func bufferReading(buffer gjson.Result) reading {
	var body []byte
	for _, number := range buffer.Get("data").ForEach {
		if number.Type != gjson.Number {
			return reading{err: errOmitted}
		}
		body = append(body, byte(number.Int()))
	}
	return reading{body: body}
}
