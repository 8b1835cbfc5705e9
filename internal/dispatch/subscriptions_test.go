package dispatch_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
)

func TestTwoSubscriptionsShareOneEvent(t *testing.T) {
	const config = `[webhooks]
api_version = "2026-10"
subscriptions = [{topics = ["orders/paid"], uri = "/books"}, {topics = ["orders/paid"], uri = "//mail.example/in"}]`
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "shopify.app.toml"), []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	env := map[string]string{"HOOKDRILL_SECRET": "key", "HOOKDRILL_TO": "4100"}
	d, err := dispatch.Open(dispatch.Options{Home: t.TempDir(), App: appconfig.Options{Dir: dir, Getenv: func(name string) string { return env[name] }}})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	aim, err := d.Setup().Aim(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	plan, err := aim.Plan(dispatch.Spec{Topic: "orders/paid"})
	if err != nil || len(plan.Deliveries) != 2 {
		t.Fatalf("got %d deliveries, %v", len(plan.Deliveries), err)
	}
	first, second := plan.Deliveries[0], plan.Deliveries[1]
	same := func(header string) bool { return first.Headers.Get(header) == second.Headers.Get(header) }
	if same("X-Shopify-Webhook-Id") || !same("X-Shopify-Event-Id") || !same("X-Shopify-Hmac-Sha256") {
		t.Errorf("want two Webhook-Ids for one event and body, got\n%v\n%v", first.Headers, second.Headers)
	}
	// What looks like a host in a relative uri stays part of the path.
	if first.URL != "http://localhost:4100/books" || second.URL != "http://localhost:4100//mail.example/in" {
		t.Errorf("got %s and %s", first.URL, second.URL)
	}
}
