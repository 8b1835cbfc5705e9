package capture

import (
	"bytes"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

// ScrubDelivery is [Scrub] for all that an export shows. Headers that Shopify
// does not send and the handler's responses, which may echo anything, are left
// out. The old signature no longer fits: sign makes the new one from the old
// request and the new body.
func ScrubDelivery(d history.Delivery, sign func(old Capture, body []byte) string) (scrubbed history.Delivery, freeText []string, err error) {
	old := New("", d.Headers, d.Body)
	inner, wrapped := Unwrap(old)
	body, freeText, err := Scrub(d.Body)
	if err != nil {
		return d, nil, err
	}
	d.Body = body
	d.Headers, _ = sendersOwn(d.Headers)
	if wrapped && inner.Signature != "" {
		scrubbedInner, _ := Unwrap(New("", nil, body))
		fresh := sign(inner, scrubbedInner.Body)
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
	return d, freeText, nil
}
