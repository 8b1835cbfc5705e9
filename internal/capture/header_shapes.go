package capture

import (
	"regexp"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/sender"
)

// headerShapes says what a value looks like, by the last word of its header's name.
var headerShapes = sync.OnceValue(func() map[string]*regexp.Regexp {
	shapes := map[string]*regexp.Regexp{}
	for word, pattern := range map[string]string{
		"topic":   `[a-z_.]+(?:/[a-z_]+)+`,
		"sha256":  `[A-Za-z0-9+/]{43}=`,
		"256":     `sha256=[0-9a-f]{64}`,
		"domain":  `[\w-]+(?:\.[\w-]+)+`,
		"id":      `[\w-]*\d[\w-]*`,
		"version": `\d{4}-\d\d|unstable`,
		"at":      `\d{4}-\d\d-\d\dT[\d:.]+Z`,
		"test":    `true|false`,
		"length":  `\d+`,
	} {
		shapes[word] = regexp.MustCompile(`^(?:` + pattern + `)$`)
	}
	return shapes
})

// hasShapeOf reports whether a value looks like those of the named header.
func hasShapeOf(name, value string) bool {
	lastWord := strings.ToLower(name[strings.LastIndexByte(name, '-')+1:])
	shape := headerShapes()[lastWord]
	return shape != nil && shape.MatchString(value)
}

// headersFromVariables reads the headers that a handler logged under its own
// names for them, as in { topic, shop, hmacHeader }. It takes a signature to
// tell those from any other object's members, so without one it returns nil.
func headersFromVariables(object gjson.Result) sender.Headers {
	var headers sender.Headers
	for key, member := range object.ForEach {
		name := headerOfVariable(key.Str)
		if name != "" && hasShapeOf(name, member.Str) {
			headers = headers.With(name, member.Str)
		}
	}
	if headers.Get(sender.Shopify.SignatureHeader()) == "" {
		return nil
	}
	return headers
}

func headerOfVariable(variable string) string {
	switch strings.TrimSuffix(strings.TrimPrefix(plainKey(variable), "shopify"), "header") {
	case "hmac", "hmacsha256", "receivedhmac":
		return sender.Shopify.SignatureHeader()
	case "topic":
		return "X-Shopify-Topic"
	case "shop", "shopdomain", "domain":
		return "X-Shopify-Shop-Domain"
	case "webhookid":
		return "X-Shopify-Webhook-Id"
	case "eventid":
		return "X-Shopify-Event-Id"
	case "apiversion":
		return "X-Shopify-Api-Version"
	}
	return ""
}
