package capture

import (
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/literal"
)

const (
	// searchDepth is how far down a request is looked for. A HAR file's are at 4.
	searchDepth = 24
	// stringDepth is what a string adds to the depth, as it is copied to be searched.
	stringDepth = 7
)

// A piece is one thing that was found in a log. Exactly one field is set.
type piece struct {
	request *foundRequest
	body    *looseBody
	broken  *brokenLiteral
}

// A foundRequest is a request in a log. Its err says why it has no body yet.
type foundRequest struct {
	Capture
	err error
	// inText is true when its headers stood in plain text, so more of them may follow.
	inText bool
}

// A looseBody is a value that stands apart from any headers, and may be their body.
type looseBody struct {
	value gjson.Result
	// printed is true when the log held it as JSON text, which may be the exact bytes.
	printed bool
	taken   bool
	cached  []reading
}

// A brokenLiteral is one that could not be read to its end.
type brokenLiteral struct {
	offset     int
	cause      error
	hasHeaders bool
}

// A search collects the pieces of a log in their order.
type search struct {
	reader
	file   string
	pieces []piece
	// offset is where the outermost literal that is being read starts in the file.
	offset int
	// path is that of the last request line seen in plain text.
	path string

	requests     int
	sinceRequest int // pieces
	headersSeen  int // It grows whenever any are found.
	bodyBytes    int
	err          error
}

// parseLog finds requests anywhere in a text: in JSON, in the literals that
// JavaScript, Python and Ruby print, and in lines of headers.
func (r reader) parseLog(text string) ([]Capture, error) {
	requests, err := r.searchLog(text)
	if err == nil && isComplete(requests) {
		return requests, nil
	}
	printed := printedLines(text)
	if printed == "" {
		return requests, err
	}
	rejoined, rejoinedErr := r.searchLog(printed)
	isBetter := rejoinedErr == nil && (len(requests) == 0 || totalEvidence(rejoined) > totalEvidence(requests))
	if isBetter {
		return rejoined, nil
	}
	return requests, err
}

func isComplete(requests []Capture) bool {
	return !slices.ContainsFunc(requests, func(c Capture) bool {
		return c.isWebhook() && (c.evidence == unconfirmed || c.Warnings != nil)
	})
}

func totalEvidence(requests []Capture) (total evidence) {
	for _, c := range requests {
		total += c.evidence
	}
	return total
}

func (r reader) searchLog(text string) ([]Capture, error) {
	s := &search{reader: r, file: withoutLinePrefixes(withoutColours(text))}
	s.lookInText(s.file, 0)
	if s.err != nil {
		return nil, s.err
	}
	s.pairBodies()
	return s.result()
}

func (s *search) lookInText(text string, depth int) {
	done := 0
	for found := range literal.All(text) {
		s.lookInPlainText(text, done, found.Start)
		if depth == 0 {
			s.offset = found.Start
		}
		if found.Err == nil {
			done = found.End
			if !s.lookInLiteral(found, text[found.Start:found.End], depth) {
				done = found.Start
			}
		} else {
			done = found.Start // Its headers can still be read as plain text.
			s.addBroken(found, text, depth)
		}
		if s.err != nil {
			return
		}
	}
	s.lookInPlainText(text, done, len(text))
}

func (s *search) addBroken(found literal.Value, text string, depth int) {
	broken := &brokenLiteral{offset: s.offset, cause: found.Err, hasHeaders: namesWebhookHeader(text[found.Start:found.End])}
	if depth == 0 {
		broken.offset = found.End
	}
	s.add(piece{broken: broken})
}

// lookInLiteral reports whether it is done with the literal. It is not if that names
// Shopify's headers in a structure that is unknown, which plain text may make sense of.
func (s *search) lookInLiteral(found literal.Value, source string, depth int) (done bool) {
	value := gjson.Parse(found.JSON)
	isPayload := found.JSON == literal.Omitted || hasGID(value) || mayBePayload(value) && !namesWebhookHeader(source)
	if isPayload {
		s.add(piece{body: &looseBody{value: value, printed: found.Exact}})
	}
	before := s.headersSeen
	s.lookInValue(value, depth)
	return isPayload || s.headersSeen > before || !namesShopifyHeader(source)
}

func (s *search) lookInValue(value gjson.Result, depth int) {
	switch {
	case depth > searchDepth, hasGID(value):
	case value.Type == gjson.String:
		if strings.Contains(value.Str, "{") || namesShopifyHeader(value.Str) {
			s.lookInText(value.Str, depth+stringDepth)
		}
	case value.Type == gjson.JSON:
		if !s.takeRequest(value) {
			s.lookInMembers(value, depth)
		}
	}
}

func (s *search) lookInMembers(value gjson.Result, depth int) {
	for key, member := range value.ForEach {
		if s.err != nil {
			return
		}
		if key.Str == "response" {
			continue
		}
		isBody := hasGID(member) || isBodyKey(key.Str) && (isBuffer(member) || mayBePayload(member))
		if isBody {
			s.add(piece{body: &looseBody{value: member}})
		}
		s.lookInValue(member, depth+1)
	}
}

// takeRequest adds the request that a value is, if it is one. It reports whether
// that leaves nothing in the value to look for.
func (s *search) takeRequest(value gjson.Result) bool {
	if !mayHoldHeaders(value.Raw) && !containsFold(value.Raw, "hmac") {
		return false
	}
	if value.IsArray() {
		headers := webhookHeaders(value)
		if headers != nil {
			s.addRequest(&foundRequest{Capture: New(s.path, headers, nil), err: errNoBody})
		}
		return headers != nil
	}
	request, ok := s.requestIn(value)
	if !ok {
		return false
	}
	found := &foundRequest{Capture: request.Capture, err: errNoBody}
	if len(request.readings) > 0 {
		found.err = s.setBody(&found.Capture, request.readings...)
		s.countBody(found.Body)
	}
	s.addRequest(found)
	return len(request.readings) > 0
}

func (s *search) addRequest(request *foundRequest) {
	s.headersSeen++
	if request.Path == "" {
		request.Path = s.path
	}
	s.path = ""
	if len(s.pieces) > 0 && request.err != nil && request.repeats(s.pieces[len(s.pieces)-1].request) {
		return
	}
	s.requests++
	if s.requests > maxRequests {
		s.err = errTooMany
	}
	s.sinceRequest = 0
	s.pieces = append(s.pieces, piece{request: request})
}

// repeats knows the same headers in another form, as in multiValueHeaders.
func (r *foundRequest) repeats(other *foundRequest) bool {
	return other != nil && r.isWebhook() && r.identity() == other.identity()
}

// add keeps only the pieces that are within reach of a request, so that a long
// log takes little memory.
func (s *search) add(p piece) {
	s.pieces = append(s.pieces, p)
	s.sinceRequest++
	if s.sinceRequest > 2*reach {
		outOfReach := len(s.pieces) - reach - 1
		s.pieces = slices.Delete(s.pieces, outOfReach, outOfReach+1)
	}
}

// countBody bounds the memory of bodies, which Shopify's escapes can make six times larger.
func (s *search) countBody(body []byte) {
	s.bodyBytes += len(body)
	if s.bodyBytes > MaxSize+MaxSize/2 {
		s.err = fmt.Errorf("its bodies come to more than %d MiB as Shopify writes them; split it", (MaxSize+MaxSize/2)>>20)
	}
}

// hasGID knows a payload by the member that most of Shopify's have.
func hasGID(value gjson.Result) bool {
	return value.IsObject() && value.Get("admin_graphql_api_id").Exists()
}

// mayBePayload tells a payload from a request and from a logger's own record.
func mayBePayload(value gjson.Result) bool {
	if !value.IsObject() {
		return false
	}
	if hasGID(value) || value.Get("fields_changed").Exists() {
		return true
	}
	members := 0
	for key := range value.ForEach {
		switch strings.ToLower(key.Str) {
		case "level", "levelname", "severity", "msg", "log", "timestamp", "@timestamp", "time", "statuscode":
			return false
		}
		members++
	}
	isRequest := mayHoldHeaders(value.Raw) || hasBodyKey(value) || headersFromVariables(value) != nil
	return members > 0 && !isRequest || isBuffer(value)
}

func mayHoldHeaders(text string) bool {
	return containsFold(text, "headers") || namesWebhookHeader(text)
}

// namesWebhookHeader reports whether the text names a header with a topic or a signature.
func namesWebhookHeader(text string) bool {
	return containsFold(text, "shopify-topic") || containsFold(text, "shopify-hmac") || containsFold(text, "shopwaive-signature") ||
		containsFold(text, "shopify_topic") || containsFold(text, "shopify_hmac") || containsFold(text, "shopwaive_signature")
}

func namesShopifyHeader(text string) bool {
	return containsFold(text, "shopify-") || containsFold(text, "shopify_") || namesWebhookHeader(text)
}

// containsFold looks for a word that starts with two lower-case letters, in any
// letter case, without a copy of the text.
func containsFold(text, word string) bool {
	const toLower = 0x20
	for i := 0; i+len(word) <= len(text); i++ {
		if text[i]|toLower == word[0] && text[i+1]|toLower == word[1] && strings.EqualFold(text[i:i+len(word)], word) {
			return true
		}
	}
	return false
}
