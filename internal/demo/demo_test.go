package demo_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hookdrill/hookdrill/internal/demo"
	"github.com/hookdrill/hookdrill/sender"
)

func signed(w sender.Webhook) sender.Delivery {
	w.Body = []byte(`{"id":1}`)
	return w.Delivery("/", "key")
}

func post(h http.Handler, d sender.Delivery) *httptest.ResponseRecorder {
	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(string(d.Body)))
	for _, header := range d.Headers {
		r.Header.Set(header.Name, header.Value)
	}
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func TestEachTopicKeepsItsHabit(t *testing.T) {
	for topic, want := range map[string]string{
		"orders/create":    "[200 200 200 200] in 0s",
		"orders/paid":      "[500 500 200 200] in 20ms",
		"orders/cancelled": "[500 500 500 500] in 10ms",
		"products/create":  "[200 200 200 200] in 1.5s",
		"products/update":  "[200 200 200 200] in 4.3s",
		"refunds/create":   "[200 200 200 200] in 6s",
		"shop/update":      "[200 200 200 200] in 0s",
	} {
		synctest.Test(t, func(t *testing.T) {
			h, d, start := demo.Handler("key"), signed(sender.Webhook{Topic: topic}), time.Now()
			var statuses [4]int
			for i := range statuses {
				statuses[i] = post(h, d).Code
			}
			if got := fmt.Sprint(statuses, " in ", time.Since(start)/4); got != want {
				t.Errorf("%s: got %s, want %s", topic, got, want)
			}
		})
	}
}

func TestADuplicateIsKnownByItsWebhookID(t *testing.T) {
	h := demo.Handler("key")
	for i, id := range []string{"a", "b", "a"} {
		response := post(h, signed(sender.Webhook{Topic: "orders/create", WebhookID: id, EventID: "one"})).Body.String()
		if want := fmt.Sprintf(`"duplicate":%t`, i == 2); !strings.Contains(response, want) {
			t.Errorf("delivery %d: got %s, want %s", i+1, response, want)
		}
	}
}

func TestOnlyTheRightSignaturePasses(t *testing.T) {
	for _, w := range []sender.Webhook{{Topic: "shop/update"}, {Topic: "Product/update", Handle: "mine"}, {Provider: sender.Shopwaive}} {
		d := signed(w)
		got := [4]int{
			post(demo.Handler("key"), d).Code,
			post(demo.Handler("another key"), d).Code,
			post(demo.Handler("key"), sender.Delivery{Headers: d.Headers, Body: []byte(`{"id":2}`)}).Code,
			post(demo.Handler("key"), sender.Delivery{Body: d.Body}).Code,
		}
		if got != [4]int{200, 401, 401, 401} {
			t.Errorf("%+v: right, other secret, changed body and unsigned got %v", w, got)
		}
	}
}

func TestServeAnswersUntilItsContextEnds(t *testing.T) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- demo.Serve(ctx, l, demo.Handler("key")) }()

	client := sender.Client{Timeout: time.Minute, ConnectTimeout: time.Minute}
	defer client.Close()
	d := signed(sender.Webhook{Topic: "orders/create"})
	d.URL = "http://" + l.Addr().String()
	a := client.Send(ctx, d)
	stop()
	if err := <-ended; err != nil || a.Outcome != sender.Delivered {
		t.Errorf("the attempt was %s; Serve returned %v", a.Outcome, err)
	}
}
