package sender

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/tidwall/gjson"
)

const (
	defaultShop       = "example-shop.myshopify.com"
	defaultAPIVersion = "2026-10"
)

// A Webhook is what a shop has to tell. Only Topic and Body are needed: ids
// default to fresh ones, the time to now, the shop to
// example-shop.myshopify.com and the version to the latest.
type Webhook struct {
	Topic string
	Body  []byte

	Shop        string
	APIVersion  string
	WebhookID   string
	EventID     string
	TriggeredAt time.Time
	Provider    Provider

	// Name is the subscription's name, if it has one.
	Name string
	// Handle, when set, selects Shopify's Events format. Topic then holds the
	// resource and the action, as in "Product/update".
	Handle string
}

// Delivery signs the webhook with secret and addresses it to url.
func (w Webhook) Delivery(url, secret string) Delivery {
	w.Shop = cmp.Or(w.Shop, defaultShop)
	w.APIVersion = cmp.Or(w.APIVersion, defaultAPIVersion)
	if w.WebhookID == "" {
		w.WebhookID = uuid.NewString()
	}
	if w.EventID == "" {
		w.EventID = uuid.NewString()
	}
	if w.TriggeredAt.IsZero() {
		w.TriggeredAt = time.Now()
	}
	return Delivery{URL: url, Headers: w.headers(w.Provider.Sign(secret, w.Body)), Body: w.Body}
}

func (w Webhook) headers(signature string) Headers {
	if w.Provider == Shopwaive {
		// Only the signature header of Shopwaive's requests is documented.
		return Headers{{"User-Agent", "hookdrill"}, {"Accept", "*/*"}, {"Content-Type", "application/json"}, {Shopwaive.SignatureHeader(), signature}}
	}
	h := append(make(Headers, 0, 17),
		Header{"User-Agent", "Shopify-Captain-Hook"},
		Header{"Accept", "*/*"},
		Header{"Accept-Encoding", "gzip;q=1.0,deflate;q=0.6,identity;q=0.3"},
		Header{"Content-Type", "application/json"},
	)
	if w.Handle != "" {
		h = w.appendEventsHeaders(h, signature)
	} else {
		h = w.appendWebhookHeaders(h, signature)
	}
	return slices.DeleteFunc(h, func(line Header) bool { return line.Value == "" })
}

// appendWebhookHeaders adds every X-Shopify header in Shopify's order. One that
// does not apply to the topic is empty.
func (w Webhook) appendWebhookHeaders(h Headers, signature string) Headers {
	test := ""
	if strings.HasPrefix(w.Topic, "orders/") {
		test = "false" // some handlers drop "true", which Shopify's own samples carry
	}
	return append(h, Headers{
		{"X-Shopify-Api-Version", w.APIVersion},
		{"X-Shopify-Collection-Id", w.resourceID("collections/", "id")},
		{"X-Shopify-Event-Id", w.EventID},
		{"X-Shopify-Fulfillment-Id", w.resourceID("fulfillments/", "id")},
		{Shopify.SignatureHeader(), signature},
		{"X-Shopify-Name", w.Name},
		{"X-Shopify-Order-Id", w.resourceID("orders/", "id", "order_id", "order_edit.order_id")},
		{"X-Shopify-Product-Id", w.resourceID("products/", "id")},
		{"X-Shopify-Shop-Domain", w.Shop},
		{"X-Shopify-Test", test},
		{"X-Shopify-Topic", w.Topic},
		{"X-Shopify-Triggered-At", w.TriggeredAt.UTC().Format("2006-01-02T15:04:05.000000000Z")},
		{"X-Shopify-Webhook-Id", w.WebhookID},
	}...)
}

func (w Webhook) appendEventsHeaders(h Headers, signature string) Headers {
	resource, action, _ := strings.Cut(w.Topic, "/")
	return append(h, Headers{
		{"shopify-action", action},
		{"shopify-api-version", w.APIVersion},
		{"shopify-handle", w.Handle},
		{"shopify-hmac-sha256", signature},
		{"shopify-shop-domain", w.Shop},
		{"shopify-topic", resource},
		{"shopify-triggered-at", w.TriggeredAt.UTC().Format("2006-01-02T15:04:05.000Z")},
		{"shopify-webhook-id", w.WebhookID},
	}...)
}

// resourceID returns the first id that the body holds at one of the paths, if
// the topic has the prefix.
func (w Webhook) resourceID(prefix string, paths ...string) string {
	if !strings.HasPrefix(w.Topic, prefix) {
		return ""
	}
	for _, path := range paths {
		id := strings.Trim(gjson.GetBytes(w.Body, path).Raw, `"`)
		if id != "" && strings.Trim(id, "0123456789") == "" {
			return id
		}
	}
	return ""
}
