package sender_test

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/sender"
)

func fixed(topic, body string) sender.Webhook {
	return sender.Webhook{
		Topic: topic, Body: []byte(body), Shop: "acme.myshopify.com", APIVersion: "2026-07", WebhookID: "w-1", EventID: "e-1",
		TriggeredAt: time.Date(2026, 3, 4, 7, 8, 9, 120_000_000, time.FixedZone("", 3600)),
	}
}

func TestTheRequestByteForByte(t *testing.T) {
	received := make(chan string, 1)
	url := serve(t, func(p peer) {
		p.say("HTTP/1.1 200 OK\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
		all, _ := io.ReadAll(p.in)
		received <- string(all)
	})
	d := fixed("orders/create", `{"id":9007199254740993,"note":"a\/b é"}`).Delivery(url+"?a=1", "hush")
	want(t, patient(t).Send(t.Context(), d), sender.Delivered, 200)

	// The signature is from: printf %s BODY | openssl dgst -sha256 -hmac hush -binary | base64
	wanted := strings.ReplaceAll(`POST /hooks?a=1 HTTP/1.1
Host: `+strings.Split(url, "/")[2]+`
User-Agent: Shopify-Captain-Hook
Content-Length: 40
Accept: */*
Accept-Encoding: gzip;q=1.0,deflate;q=0.6,identity;q=0.3
Content-Type: application/json
X-Shopify-Api-Version: 2026-07
X-Shopify-Event-Id: e-1
X-Shopify-Hmac-Sha256: 5c4V5qjB9lHt7QLGnNpxN+3fpRSXuQ2vRTDBF6Xv1Lo=
X-Shopify-Order-Id: 9007199254740993
X-Shopify-Shop-Domain: acme.myshopify.com
X-Shopify-Test: false
X-Shopify-Topic: orders/create
X-Shopify-Triggered-At: 2026-03-04T06:08:09.120000000Z
X-Shopify-Webhook-Id: w-1

{"id":9007199254740993,"note":"a\/b é"}`, "\n", "\r\n")
	if got := <-received; got != wanted {
		t.Errorf("on the wire:\n%s\nwant:\n%s", got, wanted)
	}
	if got, err := d.Bytes(); err != nil || string(got) != wanted {
		t.Errorf("Bytes: %v\n%s", err, got)
	}
}

func TestShopwaiveMeetsItsPublishedVector(t *testing.T) {
	d := sender.Webhook{Provider: sender.Shopwaive, Body: []byte("Hello, World!")}.Delivery("http://localhost", "It's a Secret to Everybody")
	const wanted = "sha256=757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17"
	if got := d.Headers.Get("X-Shopwaive-Signature-256"); got != wanted {
		t.Errorf("got %s", got)
	}
	for _, h := range d.Headers {
		if strings.Contains(h.Name+h.Value, "Shopify") {
			t.Errorf("a Shopwaive delivery has %v", h)
		}
	}
}

func TestHeadersThatDependOnTheTopic(t *testing.T) {
	always := fixed("shop/update", `{"id":5}`).Delivery("", "").Headers
	for _, c := range []struct{ topic, body, extra string }{
		{"orders/paid", `{"id":5}`, "X-Shopify-Order-Id=5 X-Shopify-Test=false"},
		{"orders/edited", `{"order_edit":{"id":4,"order_id":5}}`, "X-Shopify-Order-Id=5 X-Shopify-Test=false"},
		{"orders/create", `not JSON`, "X-Shopify-Test=false"},
		{"products/update", `{"variants":[{"id":4}],"id":"5"}`, "X-Shopify-Product-Id=5"},
		{"products/update", `{"id":"5\r\nX-Evil: 1"}`, ""},
		{"collections/delete", `{"id":5}`, "X-Shopify-Collection-Id=5"},
		{"fulfillments/create", `{"id":5,"order_id":4}`, "X-Shopify-Fulfillment-Id=5"},
		{"customers/create", `{"id":5}`, ""},
		{"draft_orders/create", `{"id":5}`, ""},
	} {
		var extra []string
		for _, h := range fixed(c.topic, c.body).Delivery("", "").Headers {
			if always.Get(h.Name) == "" {
				extra = append(extra, h.Name+"="+h.Value)
			}
		}
		if got := strings.Join(extra, " "); got != c.extra {
			t.Errorf("%s with %s: got %q, want %q", c.topic, c.body, got, c.extra)
		}
	}
}

func TestEventsHeadersReplaceTheOthers(t *testing.T) {
	w := fixed("Product/update", "{}")
	w.Handle, w.Name = "prices", "unused"
	wanted := sender.Headers{
		{"shopify-action", "update"}, {"shopify-api-version", "2026-07"}, {"shopify-handle", "prices"},
		{"shopify-hmac-sha256", sender.Shopify.Sign("hush", w.Body)}, {"shopify-shop-domain", "acme.myshopify.com"},
		{"shopify-topic", "Product"}, {"shopify-triggered-at", "2026-03-04T06:08:09.120Z"}, {"shopify-webhook-id", "w-1"},
	}
	if got := w.Delivery("", "hush").Headers[4:]; !slices.Equal(got, wanted) {
		t.Errorf("got %v", got)
	}
}

func TestDefaultsAreFreshAndAgreeWithFixtures(t *testing.T) {
	h := order("").Headers
	if shop, version := h.Get("X-Shopify-Shop-Domain"), h.Get("X-Shopify-Api-Version"); shop != fixtures.DefaultShop || version != fixtures.LatestVersion {
		t.Errorf("got %s and %s", shop, version)
	}
	for _, name := range []string{"X-Shopify-Webhook-Id", "X-Shopify-Event-Id"} {
		if uuid.Validate(h.Get(name)) != nil || h.Get(name) == order("").Headers.Get(name) {
			t.Errorf("%s is %q", name, h.Get(name))
		}
	}
}

func TestHeadersAreCopiedAndMatchInAnyCase(t *testing.T) {
	h := sender.Headers{{"A", "1"}, {"B", "2"}}
	if got := h.With("a", "3").With("C", "4").Without("b"); !slices.Equal(got, sender.Headers{{"A", "3"}, {"C", "4"}}) {
		t.Errorf("got %v", got)
	}
	if !slices.Equal(h, sender.Headers{{"A", "1"}, {"B", "2"}}) {
		t.Errorf("the original became %v", h)
	}
}

func TestAStaleContentLengthIsCorrectedInPlace(t *testing.T) {
	d := sender.Delivery{URL: "http://localhost/a b", Headers: sender.Headers{{"content-length", "99"}, {"host", "app.test"}}, Body: []byte("{}")}
	got, err := d.Bytes()
	if err != nil || string(got) != "POST /a%20b HTTP/1.1\r\ncontent-length: 2\r\nhost: app.test\r\n\r\n{}" {
		t.Errorf("got %q, %v", got, err)
	}
	if all := d.AllHeaders(); !slices.Equal(all, sender.Headers{{"content-length", "2"}, {"host", "app.test"}}) || d.Headers[0].Value != "99" {
		t.Errorf("got %v from %v", all, d.Headers)
	}
}

func TestWhatCannotBeWrittenIsNotSent(t *testing.T) {
	url := serve(t, func(peer) { t.Error("a connection was made") })
	for _, d := range []sender.Delivery{
		{URL: url, Headers: sender.Headers{{"X-A", "1\r\nX-B: 2"}}},
		{URL: url, Headers: sender.Headers{{"X A", "1"}}},
		{URL: strings.Replace(url, "http", "ftp", 1)},
		{URL: url + "\r\nX-B: 2"},
		{},
	} {
		want(t, patient(t).Send(t.Context(), d), sender.Unreachable, 0)
	}
}

func TestShopifyScheduleDoublesOverFourHours(t *testing.T) {
	waits := sender.ShopifySchedule()
	var sum time.Duration
	for i, wait := range waits {
		sum += wait
		if i > 0 && (wait-2*waits[i-1]).Abs() > time.Microsecond {
			t.Errorf("wait %d is %s after %s", i+1, wait, waits[i-1])
		}
	}
	if len(waits) != 8 || sum != 4*time.Hour {
		t.Errorf("%d waits add up to %s", len(waits), sum)
	}
}

func TestRetriesDivideTheWaits(t *testing.T) {
	schedule := []time.Duration{time.Minute, time.Hour}
	for _, c := range []struct {
		speed   float64
		attempt int
		wait    time.Duration
		more    bool
	}{
		{0, 1, time.Minute, true}, {60, 2, time.Minute, true}, {0.5, 1, 2 * time.Minute, true},
		{math.Inf(1), 2, 0, true}, {1, 3, 0, false}, {1, 0, 0, false},
	} {
		if wait, more := (sender.Retries{Schedule: schedule, Speed: c.speed}).After(c.attempt); wait != c.wait || more != c.more {
			t.Errorf("%+v: got %s, %t", c, wait, more)
		}
	}
}
