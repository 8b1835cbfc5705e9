package envelope

import (
	"bytes"
	"encoding/base64"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hookdrill/hookdrill/sender"
	"github.com/tidwall/gjson"
)

const body = `{"id":9007199254740993,"note":"a\/b \u0026 é","weight":2.0}`

func signed() sender.Delivery {
	d := sender.Webhook{
		Topic: "orders/create", Body: []byte(body), WebhookID: "w-1", EventID: "e-1",
		TriggeredAt: time.Date(2026, 3, 1, 10, 0, 0, 123456789, time.UTC),
	}.Delivery("http://localhost:3000/push", "key")
	d.Headers = d.Headers.With("Authorization", "Bearer t")
	return d
}

func checkEnvelope(t *testing.T, d sender.Delivery, metadata string, want map[string]string) {
	t.Helper()
	if !gjson.ValidBytes(d.Body) {
		t.Fatalf("not JSON: %s", d.Body)
	}
	want[metadata+".X-Shopify-Hmac-SHA256"] = sender.Shopify.Sign("key", []byte(body))
	want[metadata+".X-Shopify-API-Version"] = "2026-10"
	want[metadata+".X-Shopify-Order-Id"] = "9007199254740993"
	want[metadata+".X-Shopify-Webhook-Id"] = "w-1"
	want[metadata+".Content-Type"] = "application/json"
	want[metadata+".Authorization"] = ""
	for path, value := range want {
		if got := gjson.GetBytes(d.Body, path).String(); got != value {
			t.Errorf("%s is %q, want %q", path, got, value)
		}
	}
	if d.Headers.Get("X-Shopify-Topic") != "" || d.Headers.Get("Authorization") != "Bearer t" || d.URL != signed().URL {
		t.Errorf("got %s with %v; want Shopify's headers gone and the rest kept", d.URL, d.Headers)
	}
}

func TestPubSub(t *testing.T) {
	d := PubSub(signed(), "pubsub://tea-shop:orders")
	checkEnvelope(t, d, "message.attributes", map[string]string{
		"message.data":        base64.StdEncoding.EncodeToString([]byte(body)),
		"message.publishTime": "2026-03-01T10:00:00.123Z",
		"subscription":        "projects/tea-shop/subscriptions/orders-sub",
	})
	other := signed()
	other.Headers = other.Headers.With("X-Shopify-Webhook-Id", "w-2")
	id := func(d sender.Delivery) string { return gjson.GetBytes(PubSub(d, "").Body, "message.messageId").Str }
	if want := gjson.GetBytes(d.Body, "message.messageId").Str; id(signed()) != want || id(other) == want {
		t.Error("the message id does not follow the Webhook-Id")
	}
}

func TestEventBridge(t *testing.T) {
	d, err := EventBridge(signed(), "arn:aws:events:eu-west-2::event-source/aws.partner/shopify.com/42/tea")
	if err != nil {
		t.Fatal(err)
	}
	checkEnvelope(t, d, "detail.metadata", map[string]string{
		"version": "0", "detail-type": "shopifyWebhook", "source": "aws.partner/shopify.com/42/tea",
		"region": "eu-west-2", "time": "2026-03-01T10:00:00Z", "resources": "[]", "detail.payload": body,
	})
	if _, err := EventBridge(sender.Delivery{Body: []byte("<order/>")}, ""); err == nil {
		t.Error("a body that is not JSON was wrapped")
	}
}

func TestEventBody(t *testing.T) {
	const product, variant = "product[id: 'gid://shopify/Product/N']", ".variants[id: 'gid://shopify/ProductVariant/N']"
	const productID, variantID = `"productId":"gid://shopify/Product/N"`, `,"variantsId":"gid://shopify/ProductVariant/N"`
	for _, c := range []struct{ action, trigger, list, path, variables string }{
		{"update", "product.variants.price", "updated", product + variant + ".price", productID + variantID},
		{"update", "product.variants.*", "added", product + variant, productID + variantID},
		{"update", "product.seo.title", "updated", product + ".seo.title", productID},
		{"update", "product.*", "updated", product + ".title", productID},
		{"create", "product.variants.price", "added", product, productID},
		{"delete", "", "removed", product, productID},
	} {
		raw := EventBody(Event{Topic: "Product", Action: c.action, Handle: "h", Triggers: strings.Fields(c.trigger)}, 7)
		got := regexp.MustCompile(`\d{13}`).ReplaceAllString(strings.ReplaceAll(string(raw), `\/`, "/"), "N")
		changed := strings.Replace(`{"added":[],"updated":[],"removed":[]}`, c.list+`":[`, c.list+`":["`+c.path+`"`, 1)
		want := `{"topic":"Product","action":"` + c.action + `","handle":"h","fields_changed":` + changed + `,"query_variables":{` + c.variables + `}}`
		if got != want {
			t.Errorf("\n got %s\nwant %s", got, want)
		}
		if id := gjson.GetBytes(raw, "query_variables.productId").Str; !strings.Contains(gjson.GetBytes(raw, "fields_changed."+c.list+".0").Str, id) {
			t.Errorf("the path and the variables disagree in %s", raw)
		}
	}
}

func TestEventBodyOfCollectionsAndInventory(t *testing.T) {
	for _, c := range []struct{ topic, action, trigger, path, want string }{
		{"Collection", "update", "collection.products", "fields_changed.added.0", ".products[id: 'gid://shopify/Product/"},
		{"Collection", "update", "collection.products", "query_variables.productsId", "gid://shopify/Product/"},
		{"Collection", "delete", "collection.title", "data", `{"collection":null}`},
		{"InventoryItem", "update", "inventoryItem.inventoryLevel.quantities.quantity", "query_variables.inventoryLevelId", "gid://shopify/InventoryLevel/"},
		{"InventoryItem", "update", "inventoryItem.inventoryLevel.quantities.quantity", "query_variables.quantitiesName", "available"},
		{"InventoryItem", "update", "inventoryItem.inventoryLevel.quantities.quantity", "fields_changed.updated.0", "[name: 'available'].quantity"},
	} {
		body := EventBody(Event{Topic: c.topic, Action: c.action, Triggers: []string{c.trigger}, Query: "{ shop { id } }"}, 7)
		if !strings.Contains(gjson.GetBytes(body, c.path).String(), c.want) {
			t.Errorf("%s lacks %s in %s", c.path, c.want, body)
		}
	}
}

func TestEventBodyFollowsSeedAndQuery(t *testing.T) {
	e := Event{Topic: "InventoryItem", Action: "update", Handle: "h", Query: "{ shop { id } }"}
	got := EventBody(e, 7)
	if !bytes.Equal(got, EventBody(e, 7)) || bytes.Equal(got, EventBody(e, 8)) {
		t.Error("the ids do not follow the seed")
	}
	if gjson.GetBytes(got, "data").Raw != "{}" || !gjson.GetBytes(got, "query_variables.inventoryItemId").Exists() {
		t.Errorf("got %s", got)
	}
}
