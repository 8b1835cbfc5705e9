package tui

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/plan"
)

const appConfig = `
[build]
dev_store_url = "real-store.myshopify.com"
[webhooks]
api_version = "2026-04"
[[webhooks.subscriptions]]
topics = ["app/uninstalled", "customers/update"]
uri = "/hooks"
`

func TestAsksForTheSecretAndNeverShowsIt(t *testing.T) {
	h := newHandler(t)
	s := start(t, options(t, h, "secret="))
	s.see("no secret", "paste")
	if strings.Contains(s.screen(), "--secret") {
		t.Errorf("a flag is named:\n%s", s.screen())
	}
	s.keys("esc").see("enter send")
	s.keys("enter").see("paste").keys(secret).see(strings.Repeat("•", len(secret)))
	s.keys("enter").see(`1 orders/create +✓ 200`).keys("o").see("Settings", "••••")
	if out, _ := io.ReadAll(s.program.Output()); strings.Contains(string(out), secret) {
		t.Error("the secret was written to the terminal")
	}
}

func TestSettingsChangeTogetherOrNotAtAll(t *testing.T) {
	first, second := newHandler(t), newHandler(t)
	s := start(t, options(t, first))
	s.keys("o", second.URL+"/there", "down", "down", "acme", "down", "2026-13", "enter").see("not an API version", "example-shop")
	s.keys("ctrl+u", "2025-01", "enter").see("/there ● up", "acme.myshopify.com +2025-01")
	s.keys("enter").see("✓ 200")
	if r, _ := second.last(); r.URL.Path != "/there" || r.Header.Get("X-Shopify-Shop-Domain") != "acme.myshopify.com" || len(first.headers("Topic")) > 0 {
		t.Errorf("went to %s with %v", r.URL, r.Header)
	}
	second.Close()
	s.see("○ down")
}

func TestInsideAnApp(t *testing.T) {
	h := newHandler(t)
	o := options(t, h)
	write(t, o, "shopify.app.toml", appConfig)
	s := start(t, o)
	s.see(`▸customers/update +★`, `app/uninstalled +★`, "→ /hooks", "real-store.myshopify.com +2026-04")

	s.keys("j", "enter").see("From which shop").keys("enter").see("1 sent", "throwaway shop")
	s.keys("enter", "j", "enter").see("2 sent")
	if got := h.headers("Shop-Domain"); !slices.Equal(got, []string{plan.ThrowawayShop, "real-store.myshopify.com"}) {
		t.Errorf("shops %v", got)
	}

	write(t, o, "shopify.app.toml", appConfig+"[[webhooks.subscriptions]]\ntopics = [\"orders/paid\"]\nuri = \"/paid\"\nfilter = \"currency:XXX\"\n")
	s.see(`orders/paid +★`).keys("g", "enter").see("is not sent to /paid", "currency:XXX")
	write(t, o, "shopify.app.toml", "[webhooks")
	s.see(`shopify.app.toml:1`)
}

func TestAsksWhereATopicWithNoRouteGoes(t *testing.T) {
	h := newHandler(t)
	o := options(t, h, "to=")
	write(t, o, "shopify.app.toml", appConfig)
	write(t, o, "shopify.web.toml", "roles = [\"backend\"]\nport = "+h.URL[strings.LastIndex(h.URL, ":")+1:])
	s := start(t, o)
	s.keys("/", "orders/create", "enter").see("no route for orders/create", "Path +/hooks")
	s.keys("/other", "enter").see("✓ 200")
	if r, _ := h.last(); r.URL.Path != "/hooks/other" {
		t.Errorf("went to %s", r.URL)
	}
}

func TestAsksWhichConfig(t *testing.T) {
	q := newConfigPrompt([]string{"live", "staging"})
	q.Update(keyOf("j"))
	if _, quit := q.Update(keyOf("enter")); q.chosen != "staging" || quit == nil {
		t.Errorf("chose %q", q.chosen)
	}
}

func TestOpensOnThisAppsHistoryAndFollowsOthers(t *testing.T) {
	h := newHandler(t)
	o := options(t, h, "retry=false")
	elsewhere := options(t, h)
	elsewhere.Home = o.Home
	sendFromElsewhere(t, o, plan.Request{Topic: "orders/cancelled"})
	sendFromElsewhere(t, elsewhere, plan.Request{Topic: "themes/create"})
	s := start(t, o).see(`1 orders/cancelled +✗ 500 .* dead letter`)
	sendFromElsewhere(t, o, plan.Request{Topic: "carts/update"})
	s.see(`3 carts/update +✓ 200`).keys("2").see("X-Shopify-Topic: carts/update")
	s.keys("right", "/", "dead", "enter").see(`▸ 1 orders/cancelled`, "X-Shopify-Topic: orders/cancelled")
	if strings.Contains(s.screen(), "2 themes/create") {
		t.Error("another folder's delivery is listed")
	}
}

func TestOneKeyOpensTheInspector(t *testing.T) {
	opened := make(chan string, 1)
	openBrowser = func(url string) { opened <- url }
	start(t, options(t, newHandler(t))).keys("i").see(`inspector is at http://.*\?token=`)
	res, err := http.Get(<-opened)
	if err != nil {
		t.Fatal(err)
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		t.Errorf("the page responds with %s", res.Status)
	}
}

func TestAReplayOfADestructiveTopicAsksForItsShop(t *testing.T) {
	h := newHandler(t)
	o := options(t, h)
	write(t, o, "shopify.app.toml", appConfig)
	s := start(t, o)
	s.keys("j", "enter").see("From which shop").keys("j", "enter").see("1 sent")
	s.keys("r").see("From which shop").keys("enter").see("2 sent", "throwaway shop")
	if r, body := h.last(); r.Header.Get("X-Shopify-Shop-Domain") != plan.ThrowawayShop || strings.Contains(body, "real-store") {
		t.Errorf("the replay names the real store: %v %s", r.Header, body)
	}
	if strings.Contains(s.screen(), "--shop") {
		t.Errorf("a flag is named:\n%s", s.screen())
	}
}

func TestTheSettingsShowNoDatabasePassword(t *testing.T) {
	h := newHandler(t)
	s := start(t, options(t, h, "db=postgres://app:hunter2-pass@"+h.Listener.Addr().String()+"/shop"))
	s.keys("o").see(`Database .*shop`)
	if strings.Contains(s.screen(), "hunter2") {
		t.Errorf("the password is shown:\n%s", s.screen())
	}
}
