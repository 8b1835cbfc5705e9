package capture

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

var errNoBody = errors.New("there is no body; log the raw body too, on a line of its own or under the key body")

// A NoHeadersError is an [ErrNotCapture] for a log or an export. It says what the
// file holds in place of a delivery, and what to do.
type NoHeadersError struct{ found, fix string }

func (e *NoHeadersError) Error() string { return e.found + "; " + e.fix }

func (e *NoHeadersError) Unwrap() error { return ErrNotCapture }

// result returns the requests that have a body. It fails if no webhook has one,
// and otherwise warns of those that it leaves out.
func (s *search) result() ([]Capture, error) {
	if s.err != nil {
		return nil, s.err
	}
	var requests []Capture
	var problems []error
	found := s.identitiesWithBody()
	for _, p := range s.pieces {
		switch r := p.request; {
		case r == nil, r.inText && !r.isWebhook():
		case r.err == nil, !r.isWebhook():
			requests = append(requests, r.Capture)
		case !found[r.identity()]:
			problems = append(problems, fmt.Errorf("found the headers of %s, but %w", r.name(), r.err))
		}
	}
	firstWebhook := slices.IndexFunc(requests, func(c Capture) bool { return c.isWebhook() || isEnvelope(c) })
	switch {
	case firstWebhook < 0 && len(problems) > 0:
		return nil, problems[0]
	case firstWebhook < 0:
		return nil, s.whyNoDelivery(len(requests))
	case len(problems) > 0:
		warning := fmt.Sprintf("left out %d of the file's deliveries. For the first: %v", len(problems), problems[0])
		requests[firstWebhook].Warnings = append(requests[firstWebhook].Warnings, warning)
	}
	return requests, nil
}

// whyNoDelivery says what was found in a file that has no webhook's headers.
func (s *search) whyNoDelivery(requests int) error {
	const missing = "X-Shopify-Topic or X-Shopify-Hmac-Sha256 header"
	hasBody := false
	for _, p := range s.pieces {
		if p.broken != nil && p.broken.hasHeaders {
			return fmt.Errorf("found Shopify's headers, but %w", s.brokenError(p.broken))
		}
		hasBody = hasBody || p.body != nil
	}
	isPayloadAlone := hasBody && strings.HasPrefix(strings.TrimLeft(s.file, space), "{")
	switch {
	case requests > 0:
		return &NoHeadersError{
			fmt.Sprintf("of the requests in it (%d), none has an %s", requests, missing),
			"capture the request that Shopify sent to your app",
		}
	case namesWebhookHeader(s.file) && !isPayloadAlone:
		return &NoHeadersError{"it names one of Shopify's headers, but no value for it can be made out", "write each header as Name: value, then a blank line and the raw body"}
	case strings.Contains(s.file, " Parameters: {") && strings.Contains(s.file, "Processing by "):
		return &NoHeadersError{
			"it is a Rails log, which holds the parsed parameters but no headers, and so no signature",
			`in the controller, log request.headers.env.select { |name, _| name.start_with?("HTTP_X_SHOPIFY") } and request.raw_post`,
		}
	case hasBody && !isPayloadAlone:
		return &NoHeadersError{"found what may be a body, but no " + missing, "log the request's headers too"}
	}
	return ErrNotCapture
}

func (s *search) brokenError(broken *brokenLiteral) error {
	return &positionError{text: s.file[:broken.offset], cause: broken.cause}
}

// A positionError counts lines only when it is shown, as a log may have thousands.
type positionError struct {
	text  string // up to the position
	cause error
}

func (e *positionError) Error() string {
	line := 1 + strings.Count(e.text, "\n")
	column := 1 + utf8.RuneCountInString(e.text[strings.LastIndexByte(e.text, '\n')+1:])
	return fmt.Sprintf("the value at line %d, column %d cannot be read, as %v; copy it again, whole", line, column, e.cause)
}
