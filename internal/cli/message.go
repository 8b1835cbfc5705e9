package cli

import (
	"unicode/utf8"

	"github.com/hookdrill/hookdrill/sender"
)

// A message is the headers and the body of a request or a response, as JSON.
type message struct {
	Headers sender.Headers `json:"headers"`
	// A JSON string cannot hold bytes that are not UTF-8. Body is then null, and BodyBase64 has them.
	Body       *string `json:"body"`
	BodyBase64 []byte  `json:"body_base64,omitempty"`
}

func newMessage(headers sender.Headers, body []byte) message {
	m := message{Headers: append(sender.Headers{}, headers...)}
	if utf8.Valid(body) {
		m.Body = new(string(body))
	} else {
		m.BodyBase64 = body
	}
	return m
}
