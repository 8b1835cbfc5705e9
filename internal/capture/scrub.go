package capture

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

// Scrub replaces the personal details in a JSON body with stand-ins of the same
// type; equal details get equal stand-ins. Every other byte stays as it is. It
// fails if the body is not JSON, as nothing then says where the details are.
func Scrub(body []byte) ([]byte, error) {
	if err := shopjson.Check(body); err != nil {
		return nil, fmt.Errorf("only a JSON body can be scrubbed, and this is none (%w)", err)
	}
	s := scrubber{numbers: map[string]int{}}
	return s.scrub(body), nil
}

// ScrubDelivery is [Scrub] for all that an export shows. Headers that Shopify
// does not send and the handler's answers, which may echo anything, are left
// out. The old signature no longer fits: sign makes the new one from the old
// request and the new body.
func ScrubDelivery(d history.Delivery, sign func(old Capture, body []byte) string) (history.Delivery, error) {
	old := New("", d.Headers, d.Body)
	inner, wrapped := Unwrap(old)
	body, err := Scrub(d.Body)
	if err != nil {
		return d, err
	}
	d.Body = body
	d.Headers, _ = sendersOwn(d.Headers)
	if scrubbed, _ := Unwrap(New("", nil, body)); wrapped && inner.Signature != "" {
		fresh := sign(inner, scrubbed.Body)
		d.Body = bytes.ReplaceAll(d.Body, []byte(inner.Signature), []byte(fresh))
		d.Body = bytes.ReplaceAll(d.Body, shopjson.AppendEscaped(nil, inner.Signature), shopjson.AppendEscaped(nil, fresh))
	} else if old.Signature != "" {
		d.Headers = d.Headers.With(old.SignatureHeader(), sign(old, body))
	}
	attempts := make([]history.Attempt, len(d.Attempts))
	for i, a := range d.Attempts {
		a.Headers, a.Body, a.Err, a.Advice = sender.Headers{}, nil, nil, advice.Advice{}
		attempts[i] = a
	}
	d.Attempts = attempts
	return d, nil
}

type scrubber struct {
	numbers map[string]int // of each detail met so far
}

// A change replaces one value of the body.
type change struct {
	old gjson.Result
	new []byte
}

func (s *scrubber) scrub(body []byte) []byte {
	root := gjson.ParseBytes(body)
	var out []byte
	done := 0
	for _, c := range s.walk(nil, root, place{}) {
		out = append(append(out, body[done:c.old.Index]...), c.new...)
		done = c.old.Index + len(c.old.Raw)
	}
	return append(out, body[done:]...)
}

func (s *scrubber) walk(changes []change, value gjson.Result, at place) []change {
	switch {
	case value.IsObject():
		person := describesPerson(at, value)
		value.ForEach(func(key, member gjson.Result) bool {
			changes = s.walk(changes, member, at.enter(key.Str, person))
			return true
		})
	case value.IsArray():
		value.ForEach(func(_, element gjson.Result) bool {
			changes = s.walk(changes, element, at)
			return true
		})
	case value.Type == gjson.Number && at.standIn() != "":
		changes = append(changes, change{value, []byte(zeroLike(value.Raw))})
	case value.Str != "":
		if text := s.replace(value.Str, at); text != value.Str {
			changes = append(changes, change{value, shopjson.AppendString(nil, text)})
		}
	}
	return changes
}

func zeroLike(number string) string {
	if strings.Contains(number, ".") {
		return "0.0"
	}
	return "0"
}

func (s *scrubber) replace(text string, at place) string {
	if at.parent == "message" && at.key == "data" { // Pub/Sub's envelope
		if inner, err := base64.StdEncoding.DecodeString(text); err == nil && shopjson.Check(inner) == nil {
			return base64.StdEncoding.EncodeToString(s.scrub(inner))
		}
		return base64.StdEncoding.EncodeToString([]byte("scrubbed"))
	}
	if standIn := at.standIn(); standIn != "" && !strings.HasPrefix(text, "gid://") {
		return s.number(standIn, text)
	}
	if strings.Contains(text, "@") {
		return mailAddress().ReplaceAllStringFunc(text, func(mail string) string { return s.number(mailStandIn, mail) })
	}
	return text
}

// number fills in a stand-in's verb, if it has one, with the detail's number.
func (s *scrubber) number(standIn, detail string) string {
	if !strings.Contains(standIn, "%") {
		return standIn
	}
	if s.numbers[standIn+"\n"+detail] == 0 {
		s.numbers[standIn]++
		s.numbers[standIn+"\n"+detail] = s.numbers[standIn]
	}
	return fmt.Sprintf(standIn, s.numbers[standIn+"\n"+detail])
}
