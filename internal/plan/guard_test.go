package plan_test

import (
	"bytes"
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
	"github.com/hookdrill/hookdrill/internal/shop"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	devStore   = "my-dev-store.myshopify.com"
	devStoreID = "55501234567"
)

var (
	destructiveTopics = []string{"shop/redact", "customers/redact", "app/uninstalled", "app/scopes_update", "APP_UNINSTALLED", "Shop/Redact"}
	anyTopic          = rapid.SampledFrom(append([]string{"orders/create", "shop/update"}, destructiveTopics...))
	destructive       = regexp.MustCompile(`(?i)^(shop|customers).redact$|^app.(uninstalled|scopes_update)$`)

	// Each of these bodies names the dev store in its own way.
	devStoreBody = rapid.SampledFrom([]string{
		`{"shop_id":` + devStoreID + `,"shop_domain":"my-dev-store.myshopify.com"}`,
		`{"shop_domain":"MY-DEV-STORE.myshopify.com"}`,
		`{"shop_domain":"my\u002ddev-store\u002emyshopify.com"}`,
		`{"shop_domain":"x","shop_domain":"my-dev-store.myshopify.com"}`,
		`{"a":[{"url":"https:\/\/my-dev-store.myshopify.com\/admin"}],"note":"\nmy-dev-store.myshopify.com"}`,
		`{"my-dev-store.myshopify.com":true}`,
	})
)

// drawConfig mixes the places that can name the dev store or a topic. It reports whether the user typed the store.
func drawConfig(t *testing.T, r *rapid.T, topic string) (config *settings.Config, typed bool) {
	method := rapid.SampledFrom([]string{"http", "google-pub-sub", "event-bridge"}).Draw(r, "method")
	o := settingstest.Options(t, "to=4100/in", "delivery-method="+method)
	var file, headers []string
	switch rapid.SampledFrom([]string{"config", "file", "UI", "flag", "header", "other flag"}).Draw(r, "shop from") {
	case "file":
		file = append(file, `shop = "my-dev-store"`)
	case "UI":
		o.Given["shop"] = settings.Setting{Value: devStore, Source: settings.Program("the settings")}
	case "flag":
		o.Given["shop"] = settings.Setting{Value: devStore, Source: settings.Flag("shop")}
		typed = true
	case "header":
		o.Headers = append(o.Headers, "X-Shopify-Shop-Domain: "+devStore)
		typed = true
	case "other flag":
		o.Given["shop"] = settings.Setting{Value: "another", Source: settings.Flag("shop")}
	}
	for _, name := range []string{"X-Shopify-Shop-Domain", "shopify-shop-domain", "X-Tenant"} {
		if rapid.Bool().Draw(r, name) {
			headers = append(headers, fmt.Sprintf("%q", name+": "+devStore))
		}
	}
	switch rapid.SampledFrom([]string{"none", "file", "flag"}).Draw(r, "topic header") {
	case "file":
		headers = append(headers, fmt.Sprintf("%q", "x-shopify-topic: "+anyTopic.Draw(r, "file's topic")))
	case "flag":
		o.Headers = append(o.Headers, "X-Shopify-Topic: "+anyTopic.Draw(r, "flag's topic"))
	}
	file = append(file, "headers = ["+strings.Join(headers, ",")+"]")
	settingstest.Write(t, o.App.Dir, "hookdrill.toml", strings.Join(file, "\n"))
	settingstest.Write(t, o.App.Dir, "shopify.app.toml", "[build]\ndev_store_url = \""+devStore+"\"")
	folder := strings.Replace(strings.ToLower(topic), "app_", "app/", 1)
	settingstest.Write(t, o.App.Dir, ".hookdrill/"+folder+"/mine.json", devStoreBody.Draw(r, "case"))
	return settingstest.Load(t, o), typed
}

func TestNoDestructiveDeliveryNamesTheDevStoreUnasked(t *testing.T) {
	must(0, flag.Set("rapid.seed", "1"))
	must(0, flag.Set("rapid.checks", "500"))
	guarded := 0
	rapid.Check(t, func(r *rapid.T) {
		topic := anyTopic.Draw(r, "topic")
		config, typed := drawConfig(t, r, topic)
		how := plan.Sending{Copies: 2, NewID: rapid.Bool().Draw(r, "new id"), Confirmed: rapid.IntRange(0, 5).Draw(r, "confirmed") == 5}
		request := plan.Request{Topic: topic, Sending: how}
		body := []byte(devStoreBody.Draw(r, "body"))
		way := rapid.SampledFrom([]string{"fixture", "shop", "set", "body", "raw", "case", "rewrite", "replay", "edited replay"}).Draw(r, "way")
		switch way {
		case "shop":
			request.Shop = devStore
		case "set":
			request.Changes = []edit.Change{must(edit.ParseSet(`extra:="` + devStore + `"`))}
		case "body", "raw":
			request.Body, request.Raw = body, way == "raw"
		case "case":
			request.Case = "mine"
		case "rewrite":
			request.Rewrite = func([]byte) []byte { return body }
		}
		planned, err := must(plan.NewPlanner(t.Context(), config)).Plan(request)
		if strings.HasSuffix(way, "replay") {
			webhook := sender.Webhook{Topic: topic, Shop: devStore, Body: body}
			old := history.Delivery{Delivery: webhook.Delivery("/in", "old secret"), Topic: topic, Shop: devStore, Origin: history.Received}
			if way == "replay" {
				body = nil
			}
			planned, err = plan.Replay(t.Context(), config, old, body, how)
		}
		if err != nil && way != "raw" {
			r.Fatal(err)
		}
		for _, d := range planned.Deliveries {
			inside := must(plan.Unwrapped(d))
			signed := inside.Headers.Get("X-Shopify-Hmac-Sha256") == sender.Shopify.Sign(settingstest.Secret, inside.Body)
			// EventBridge holds the payload as JSON, not as the bytes that were signed.
			if !signed && d.Method != "event-bridge" || !gjson.ValidBytes(inside.Body) {
				r.Fatalf("not signed, or not JSON: %s", inside.Body)
			}
			topics := []string{topic, d.Headers.Get("X-Shopify-Topic"), inside.Headers.Get("X-Shopify-Topic")}
			if typed || how.Confirmed || !slices.ContainsFunc(topics, destructive.MatchString) {
				continue
			}
			guarded++
			if seen := fmt.Sprint(d.Shop, d.Headers, inside.Headers, gjson.ParseBytes(inside.Body).Value(), string(inside.Body)); strings.Contains(strings.ToLower(seen), "my-dev-store") {
				r.Fatalf("the dev store is named in %s", seen)
			}
		}
	})
	if guarded < 200 {
		t.Errorf("only %d deliveries needed the guard", guarded)
	}
}

func TestTheGuardReplacesAShopsIdsAndCustomDomain(t *testing.T) {
	config := settingstest.Load(t, settingstest.Options(t, "to=4100"))
	for topic, body := range map[string]string{
		"shop/redact":       ` {"shop_id":` + devStoreID + `, "shop_id":` + devStoreID + `}`,
		"app/uninstalled":   `{"id":` + devStoreID + `,"domain":"real.example"}`,
		"app/scopes_update": `{"id":7,"shop_id":"gid:\/\/shopify\/Shop\/` + devStoreID + `"}`,
	} {
		planned := planOf(t, config, plan.Request{Topic: topic, Body: []byte(body)})
		sent := planned.Deliveries[0].Body
		if bytes.Contains(sent, []byte(devStoreID)) || bytes.Contains(sent, []byte("real.example")) || !gjson.ValidBytes(sent) {
			t.Errorf("%s is sent as %s", body, sent)
		}
		if notes := strings.Join(advice.Lines(planned.Notes), "\n"); !strings.Contains(notes, "named another shop, which was replaced") {
			t.Errorf("%s has the notes %q", topic, notes)
		}
	}
}

func TestExactBytesThatNameAShopAreRefused(t *testing.T) {
	text := `{"shop_domain":"` + devStore + `"}`
	utf16 := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))
	for _, body := range []string{text, utf16, "<shop>" + devStore + "</shop>"} {
		request := plan.Request{Topic: "shop/redact", Body: []byte(body), Raw: true}
		planner := must(plan.NewPlanner(t.Context(), settingstest.Load(t, settingstest.Options(t, "to=4100"))))
		_, err := planner.Plan(request)
		settingstest.WantError(t, err, "these exact bytes name "+devStore)

		typed := settingstest.Load(t, settingstest.Options(t, "to=4100", "shop="+devStore))
		if sent := planOf(t, typed, request).Deliveries[0]; string(sent.Body) != body || sent.Shop != devStore {
			t.Errorf("with the shop typed, %q goes from %s as %q", body, sent.Shop, sent.Body)
		}
	}
}

func TestThePracticeShopIsNotGuarded(t *testing.T) {
	config := settingstest.Load(t, settingstest.Options(t, "to=4100"))
	if d := planOf(t, config, plan.Request{Topic: "app/uninstalled", Shop: shop.Domain}).Deliveries[0]; d.Shop != shop.Domain {
		t.Errorf("it comes from %s", d.Shop)
	}
}
