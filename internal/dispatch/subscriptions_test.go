package dispatch_test

import (
	"testing"

	"github.com/hookdrill/hookdrill/internal/dispatch"
)

func TestTwoSubscriptionsShareOneEvent(t *testing.T) {
	o := options(t, "to=4100")
	write(t, o.App.Dir, "shopify.app.toml", `[webhooks]
api_version = "2026-10"
subscriptions = [{topics = ["orders/paid"], uri = "/books"}, {topics = ["orders/paid"], uri = "//mail.example/in"}]`)
	deliveries := plan(t, open(t, o), dispatch.Spec{Topic: "orders/paid"}).Deliveries
	if len(deliveries) != 2 {
		t.Fatalf("got %d deliveries", len(deliveries))
	}
	first, second := deliveries[0], deliveries[1]
	same := func(header string) bool { return first.Headers.Get(header) == second.Headers.Get(header) }
	if same("X-Shopify-Webhook-Id") || !same("X-Shopify-Event-Id") || !same("X-Shopify-Hmac-Sha256") {
		t.Errorf("want two Webhook-Ids for one event and body, got\n%v\n%v", first.Headers, second.Headers)
	}
	// What looks like a host in a relative uri stays part of the path.
	if first.URL != "http://localhost:4100/books" || second.URL != "http://localhost:4100//mail.example/in" {
		t.Errorf("got %s and %s", first.URL, second.URL)
	}
}
