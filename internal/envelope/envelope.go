// Package envelope builds what Shopify sends other than a plain webhook: the
// envelopes of Google Pub/Sub and Amazon EventBridge, and the body of an Events
// delivery.
package envelope

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

// The delivery methods, named as Shopify CLI names them.
const (
	HTTP              = "http"
	GooglePubSub      = "google-pub-sub"
	AmazonEventBridge = "event-bridge"
)

// MethodOf returns the delivery method that an address implies.
func MethodOf(uri string) string {
	switch uri = strings.ToLower(strings.TrimSpace(uri)); {
	case strings.HasPrefix(uri, "pubsub://"):
		return GooglePubSub
	case strings.HasPrefix(uri, "arn:"):
		return AmazonEventBridge
	}
	return HTTP
}

// wrap returns d with another body, and without the headers that moved into it.
func wrap(d sender.Delivery, userAgent string, body []byte) sender.Delivery {
	headers := slices.DeleteFunc(d.Headers.Without("Accept-Encoding"), isMetadata)
	return sender.Delivery{URL: d.URL, Headers: headers.With("User-Agent", userAgent), Body: body}
}

func isMetadata(h sender.Header) bool {
	name := strings.ToLower(h.Name)
	return strings.HasPrefix(name, "x-shop") || strings.HasPrefix(name, "shopify-")
}

// appendMetadata writes Shopify's headers as a JSON object. Consumers look the
// keys up by exact case, and two are spelled unlike the HTTP headers.
func appendMetadata(dst []byte, headers sender.Headers) []byte {
	dst = append(dst, `{"Content-Type":"application/json"`...)
	for _, h := range headers {
		if !isMetadata(h) {
			continue
		}
		for _, spelling := range []string{"X-Shopify-Hmac-SHA256", "X-Shopify-API-Version"} {
			if strings.EqualFold(h.Name, spelling) {
				h.Name = spelling
			}
		}
		dst = append(append(append(append(dst, ','), quote(h.Name)...), ':'), quote(h.Value)...)
	}
	return append(dst, '}')
}

// quote writes s as a JSON string. Only Shopify escapes slashes; the clouds do not.
func quote(s string) string {
	return strings.ReplaceAll(string(shopjson.AppendString(nil, s)), `\/`, "/")
}

// messageID is the cloud's own id of a delivery, the same whenever it is wrapped.
func messageID(d sender.Delivery) uuid.UUID {
	return uuid.NewSHA1(uuid.Nil, []byte(cmp.Or(d.Headers.Get("X-Shopify-Webhook-Id"), d.Headers.Get("shopify-webhook-id"))))
}

// triggeredAt returns the delivery's time, or 1970 if it has none.
func triggeredAt(d sender.Delivery) time.Time {
	at, err := time.Parse(time.RFC3339, cmp.Or(d.Headers.Get("X-Shopify-Triggered-At"), d.Headers.Get("shopify-triggered-at")))
	if err != nil {
		at = time.Unix(0, 0)
	}
	return at.UTC()
}
