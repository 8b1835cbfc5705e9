package plan

import (
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/sender"
)

// isShopifyHeader reports whether a header has this name, such as "Topic", in
// either of Shopify's families: X-Shopify-Topic for webhooks, shopify-topic for Events.
func isShopifyHeader(h sender.Header, name string) bool {
	prefixLength := len(h.Name) - len(name)
	if prefixLength < 0 || !strings.EqualFold(h.Name[prefixLength:], name) {
		return false
	}
	prefix := h.Name[:prefixLength]
	return strings.EqualFold(prefix, "X-Shopify-") || strings.EqualFold(prefix, "shopify-")
}

// shopifyValues returns the values that one of Shopify's headers has, in either family.
func shopifyValues(headers sender.Headers, name string) []string {
	var values []string
	for _, h := range headers {
		if h.Value != "" && isShopifyHeader(h, name) {
			values = append(values, h.Value)
		}
	}
	return values
}

// replaceHeader gives one of Shopify's headers a new value wherever it has one.
func replaceHeader(headers sender.Headers, name, value string) sender.Headers {
	return mapHeaders(headers, func(h sender.Header) string {
		if h.Value != "" && isShopifyHeader(h, name) {
			return value
		}
		return h.Value
	})
}

// mapHeaders returns the headers with new values. It copies them only if one changes.
func mapHeaders(headers sender.Headers, valueOf func(sender.Header) string) sender.Headers {
	copied := false
	for i, h := range headers {
		value := valueOf(h)
		if value == h.Value {
			continue
		}
		if !copied {
			headers = slices.Clone(headers)
			copied = true
		}
		headers[i].Value = value
	}
	return headers
}
