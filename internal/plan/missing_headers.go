package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// addMissingHeaders completes a capture, as logs often hold only a few headers and
// Shopify's libraries refuse a delivery without the others. The ids follow from
// the body, so that a second replay of the file is a duplicate of the first.
func (p *Plan) addMissingHeaders(d *history.Delivery) {
	if d.Provider == sender.Shopwaive {
		return
	}
	ids := idsFor(Request{Topic: d.Topic, Body: d.Body}, d.Shop, "")
	complete := sender.Webhook{
		Topic: d.Topic, Shop: p.Config.Shop, APIVersion: p.Config.VersionFor(appconfig.Route{}),
		WebhookID: ids.webhook(0, 0), EventID: ids.event(),
	}
	if d.Headers.Get("Shopify-Topic") != "" {
		complete.Handle = "any" // It selects the names of Events' headers.
	}
	var added []string
	for _, h := range complete.Delivery("", "").Headers {
		for _, name := range []string{"Api-Version", "Event-Id", "Shop-Domain", "Triggered-At", "Webhook-Id"} {
			if isShopifyHeader(h, name) && !p.willSend(d, name) {
				d.Headers = append(slices.Clip(d.Headers), h)
				added = append(added, h.Name)
			}
		}
	}
	d.Shop = cmp.Or(d.Shop, complete.Shop)
	d.WebhookID = cmp.Or(d.WebhookID, complete.WebhookID)
	d.EventID = cmp.Or(d.EventID, d.Headers.Get("X-Shopify-Event-Id"))

	if added != nil {
		p.note(advice.Note("added headers that the file lacks and Shopify always sends: " + strings.Join(added, ", ")))
	}
	if !p.willSend(d, "Topic") {
		p.note(advice.Advice{Cause: "the file names no topic", Fix: "give it with --header 'X-Shopify-Topic: orders/create'"})
	}
}

// willSend reports whether the delivery or the user has one of Shopify's headers.
func (p *Plan) willSend(d *history.Delivery, name string) bool {
	return shopifyValues(d.Headers, name) != nil || shopifyValues(p.Config.Headers, name) != nil
}
