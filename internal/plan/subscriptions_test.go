package plan_test

import (
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
)

func TestTwoSubscriptionsShareOneEvent(t *testing.T) {
	o := settingstest.Options(t, "to=4100")
	settingstest.Write(t, o.App.Dir, "shopify.app.toml", `[webhooks]
api_version = "2026-10"
subscriptions = [{topics = ["orders/paid"], uri = "/books"}, {topics = ["orders/paid"], uri = "//mail.example/in"}]`)
	deliveries := planOf(t, settingstest.Load(t, o), plan.Request{Topic: "orders/paid"}).Deliveries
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

func TestTheUsersHeadersAreAdded(t *testing.T) {
	o := settingstest.Options(t, "to=4100")
	o.Headers = []string{"X-Team: a", "x-team: b", "Accept:", "host: app.test", "X-Shopify-Webhook-Id: mine"}
	d := planOf(t, settingstest.Load(t, o), order).Deliveries[0]
	request := strings.ToLower(string(must(d.Bytes())))
	if !strings.HasPrefix(request, "post / http/1.1\r\nhost: app.test\r\nuser-agent:") || strings.Contains(request, "\naccept:") ||
		strings.Count(request, "x-team") != 1 || d.Headers.Get("X-Team") != "b" || d.WebhookID != "mine" {
		t.Errorf("Webhook-Id %s, headers %v", d.WebhookID, d.AllHeaders())
	}
}
