package appconfig

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const webhooks = "[webhooks]\napi_version = '2026-07'\n"

func subscribe(topic, uri, more string) string {
	return fmt.Sprintf("[[webhooks.subscriptions]]\ntopics = [%q]\nuri = %q\n%s\n", topic, uri, more)
}

func TestOnlyPathAndQueryAreUsed(t *testing.T) {
	for _, c := range []struct{ applicationURL, uri, path, method string }{
		{"https://app.example", "/hooks//", "/hooks", "http"},
		{"https://app.example/", "/", "/", "http"},
		{"https://app.example/shop/", "/hooks?a=1", "/shop/hooks?a=1", "http"},
		{"https://shopify.dev/apps/default-app-home", "/hooks", "/hooks", "http"},
		{"https://app.example/shop", "https://u:p@in.example:8443/a%2Fb/?k=v#top", "/a%2Fb/?k=v", "http"},
		{"", "https://in.example", "/", "http"},
		{"", " /tea time ", "/tea%20time", "http"},
		{"", "pubsub://p:t", "", "google-pub-sub"},
		{"", "arn:aws:events:us-east-2::event-source/aws.partner/shopify.com/1/a", "", "event-bridge"},
	} {
		app := load(t, files{defaultConfig: fmt.Sprintf("application_url = %q\n", c.applicationURL) + webhooks + subscribe("orders/paid", c.uri, "")})
		if r := app.Routes[0]; r.Path != c.path || r.Method != c.method || r.URI != c.uri || app.Warnings != nil {
			t.Errorf("%+v: got %+v, warnings %q", c, r, app.Warnings)
		}
	}
}

func TestApplicationURLIsNoPrefixWhenAppDevReplacesIt(t *testing.T) {
	const head = "application_url = 'https://app.example/shop'\n[build]\nautomatically_update_urls_on_dev = true\n"
	if got := load(t, files{defaultConfig: head + webhooks + subscribe("orders/paid", "/hooks", "")}).Routes[0].Path; got != "/hooks" {
		t.Errorf("got %q", got)
	}
}

func TestWebhooksPathTakesOnlyTheUninstall(t *testing.T) {
	for config, want := range map[string]string{
		subscribe("orders/paid", "/paid", ""):    "[orders/paid /paid app/uninstalled /api/in]",
		subscribe("app/uninstalled", "/bye", ""): "[app/uninstalled /bye]",
	} {
		var got []string
		for _, r := range load(t, files{defaultConfig: webhooks + config, "web/shopify.web.toml": "webhooks_path = 'api/in'"}).Routes {
			got = append(got, r.Topic, r.Path)
		}
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}

func TestASubscriptionMadeInCodeIsARouteOnce(t *testing.T) {
	app := load(t, files{defaultConfig: webhooks + subscribe("orders/paid", "/in", "")})
	for _, topic := range []string{"ORDERS_PAID", "ORDERS_EDITED", "ORDERS_EDITED"} {
		app.AddSubscription("the app's code", topic, "https://app.example/in", "", "", nil)
	}
	if len(app.Routes) != 2 || app.Routes[1].Topic != "orders/edited" || app.Routes[1].Path != "/in" || app.Routes[1].APIVersion != "2026-07" {
		t.Errorf("got %+v", app.Routes)
	}
}

func TestRoutes(t *testing.T) {
	app := load(t, files{defaultConfig: webhooks +
		subscribe("ORDERS_PAID", "/a", "name = 'first'\nactions = ['x']") + subscribe("orders/paid", "/b", "") + `
[webhooks.privacy_compliance]
shop_deletion_url = "https://app.example/gdpr/shop"
[events]
api_version = "unstable"
[[events.subscription]]
handle = "people"
topic = "Customer"
actions = ["create", "delete"]
uri = "/events"
`})
	var got []string
	for _, r := range app.Routes {
		got = append(got, fmt.Sprint(r.Topic, " ", r.Path, " ", r.APIVersion, " ", r.Name))
	}
	want := []string{
		"orders/paid /a 2026-07 first", "orders/paid /b 2026-07 ", "shop/redact /gdpr/shop 2026-07 ",
		"Customer/create /events unstable ", "Customer/delete /events unstable ",
	}
	if !slices.Equal(got, want) || app.Warnings != nil {
		t.Errorf("got %q, warnings %q", got, app.Warnings)
	}
	if events := app.RoutesFor("customer/DELETE"); len(events) != 1 || events[0].Event.Action != "delete" || events[0].Event.Handle != "people" {
		t.Errorf("got %+v", events)
	}
	if n := len(app.RoutesFor("ORDERS_PAID")); n != 2 {
		t.Errorf("got %d routes, want 2", n)
	}
}

func TestWhatShopifyRefusesIsAWarning(t *testing.T) {
	const compliance = "[[webhooks.subscriptions]]\ncompliance_topics = ['shop/redact']\n"
	const events = "[events]\napi_version = '2026-10'\n[[events.subscription]]\nuri = '/e'\n"
	paid := subscribe("orders/paid", "/a", "")
	for _, c := range []struct {
		config, warning string
		usable          int
	}{
		{webhooks + "[[webhooks.subscriptions]]\nuri = '/a'", "subscription 1 has no topic", 0},
		{webhooks + paid + paid, "subscription 2 repeats orders/paid", 1},
		{webhooks + compliance + "uri = '/a'\n" + compliance + "uri = '/b'", "repeats the compliance topic shop/redact", 2},
		{webhooks + compliance + "uri = '/a'\n[webhooks.privacy_compliance]\nshop_deletion_url = '/b'", "has both compliance_topics and", 1},
		{webhooks + subscribe("orders/paid", "/a", "filter = 'a.b:1 ab:2'\ninclude_fields = ['a']"), "filters on ab but leaves it out", 1},
		{webhooks + subscribe("orders/paid", "/a", "filter = 'paid'"), `"paid" has no field`, 0},
		{webhooks + subscribe("metaobjects/create", "/a", "filter = 'type:*'"), "without a type", 1},
		{webhooks + subscribe("order/paid", "/a", ""), "order/paid", 1},
		{webhooks + subscribe("orders/paid", "", ""), "has no uri", 0},
		{webhooks + subscribe("orders/paid", "hooks", ""), `has the uri "hooks"`, 0},
		{webhooks + subscribe("orders/paid", "http://localhost:1/a", ""), "use https", 1},
		{webhooks + subscribe("orders/paid", "pubsub://project", ""), "write it as pubsub://PROJECT:TOPIC", 1},
		{webhooks + subscribe("orders/paid", "arn:aws:sns:eu-west-1:1:orders", ""), "write it as arn:aws:events:", 1},
		{webhooks + subscribe("orders/paid", "/a", "name = '"+strings.Repeat("é", 51)+"'"), "a name of 51 characters", 1},
		{webhooks + subscribe("orders/paid", "/a", "compliance_topics = ['orders/edited']"), "orders/edited under compliance_topics", 2},
		{webhooks + subscribe("orders/paid", "/a", "payload_query = '{ shop { id } }'"), "has a payload_query", 1},
		{paid, "[webhooks] has no api_version", 1},
		{"[webhooks]\napi_version = '2026-11'\n" + paid, `"2026-11" is not an API version`, 1},
		{events + "topic = 'Product'\nactions = ['update']", "has no handle", 0},
		{events + "topic = 'Product'\nhandle = 'h'", "lacks a topic or actions", 0},
		{events + "topic = 'Product'\nhandle = 'h'\nactions = ['edit', 'create']", `has the action "edit"`, 1},
		{events + "topic = 'product'\nhandle = 'h'\nactions = ['create']", "is no GraphQL type", 1},
		{"[[events.subscriptions]]\nhandle = 'h'", "write [[events.subscription]]", 0},
	} {
		app := load(t, files{defaultConfig: c.config})
		wantWarning(t, app, c.warning)
		if usable := slices.DeleteFunc(app.Routes, func(r Route) bool { return r.Err != nil }); len(usable) != c.usable {
			t.Errorf("%s: got %d usable routes, want %d", c.warning, len(usable), c.usable)
		}
	}
}
