// Package capture reads deliveries in the forms that people have them (raw
// requests, curl commands, HAR files, logs) and writes deliveries in
// forms that other tools read. It runs no command and contacts no host.
package capture

import (
	"cmp"
	"fmt"
	"net/textproto"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/sender"
)

// A Capture is one request that a webhook's sender made.
type Capture struct {
	// Path is the path and query that it went to, if known. The host is dropped.
	Path    string
	Headers sender.Headers
	Body    []byte

	// These repeat what the headers say. An Events topic reads "Product/update".
	Topic, Shop, WebhookID, EventID, Signature string
	Provider                                   sender.Provider

	// Parsed is true when the file held the body as a JSON value, not as bytes,
	// and Body is that value written as Shopify writes it.
	Parsed bool
	// Notes say what was done to read the file; Warnings, why Body may not be
	// what was sent.
	Notes, Warnings []string
	// Dropped names the headers that were left out, as their sender did not write them.
	Dropped []string

	evidence evidence
}

// An identity is the same for each attempt at a delivery, and each time it is logged.
type identity struct{ topic, webhookID, signature string }

func (c Capture) identity() identity { return identity{c.Topic, c.WebhookID, c.Signature} }

// name is what a message calls the capture.
func (c Capture) name() string { return fmt.Sprintf("%.60s", cmp.Or(c.Topic, "a delivery")) }

// New reads what a request's headers say about it, and changes nothing.
func New(path string, headers sender.Headers, body []byte) Capture {
	either := func(name string) string { return cmp.Or(headers.Get("X-Shopify-"+name), headers.Get("Shopify-"+name)) }
	c := Capture{
		Path: path, Headers: headers, Body: body, Provider: sender.Shopify,
		Topic: either("Topic"), Shop: either("Shop-Domain"), WebhookID: either("Webhook-Id"),
		EventID: either("Event-Id"), Signature: either("Hmac-Sha256"),
	}
	if action := headers.Get("Shopify-Action"); action != "" {
		c.Topic += "/" + action
	}
	if signature := headers.Get(sender.Shopwaive.SignatureHeader()); signature != "" && c.Signature == "" {
		c.Provider, c.Signature = sender.Shopwaive, signature
	}
	return c
}

// SignatureHeader names the header that carries, or should carry, the signature.
func (c Capture) SignatureHeader() string {
	if c.Headers.Get("Shopify-Topic") != "" || c.Headers.Get("Shopify-Hmac-Sha256") != "" {
		return "shopify-hmac-sha256"
	}
	return c.Provider.SignatureHeader()
}

func (c Capture) isWebhook() bool { return c.Topic != "" || c.Signature != "" }

// sendersOwn keeps the headers that Shopify or Shopwaive sends, spelled as they
// do, and names the rest. Proxies are too many to list, and what they add can
// hold a production server's credentials.
func sendersOwn(headers sender.Headers) (kept sender.Headers, dropped []string) {
	for _, h := range headers {
		name := strings.ToLower(h.Name)
		switch {
		case strings.HasSuffix(name, "-token"): // An app's own calls to Shopify carry these.
			dropped = append(dropped, h.Name)
		case strings.HasPrefix(name, "shopify-"):
			kept = append(kept, sender.Header{Name: name, Value: h.Value})
		case strings.HasPrefix(name, "x-shopify-"), strings.HasPrefix(name, "x-shopwaive-"),
			slices.Contains([]string{"user-agent", "accept", "accept-encoding", "content-type"}, name):
			kept = append(kept, sender.Header{Name: textproto.CanonicalMIMEHeaderKey(name), Value: h.Value})
		case name != "host" && name != "content-length" && !strings.HasPrefix(name, ":"):
			dropped = append(dropped, h.Name)
		}
	}
	return kept, dropped
}
