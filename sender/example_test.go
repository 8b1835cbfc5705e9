package sender_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

// Deliver a signed webhook to a handler, under Shopify's limits.
func Example() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, "got order ", r.Header.Get("X-Shopify-Order-Id"))
	}))
	defer server.Close()

	var client sender.Client
	defer client.Close()
	webhook := sender.Webhook{Topic: "orders/create", Body: []byte(`{"id":1001}`)}
	attempt := client.Send(context.Background(), webhook.Delivery(server.URL, "my-secret"))
	fmt.Println(attempt.Outcome, attempt.Status, string(attempt.Body))
	// Output: delivered 200 got order 1001
}

// Retry as Shopify does, with four hours squeezed into a second.
func ExampleRetries() {
	statuses := []int{500, 503, 200}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(statuses[0])
		statuses = statuses[1:]
	}))
	defer server.Close()

	var client sender.Client
	defer client.Close()
	delivery := sender.Webhook{Topic: "orders/paid", Body: []byte(`{"id":1001}`)}.Delivery(server.URL, "my-secret")
	retries := sender.Retries{Schedule: sender.ShopifySchedule(), Speed: 4 * 60 * 60}
	for n := 1; ; n++ {
		attempt := client.Send(context.Background(), delivery)
		fmt.Println(n, attempt.Outcome, attempt.Status)
		wait, more := retries.After(n)
		if attempt.Outcome == sender.Delivered || !more {
			break
		}
		time.Sleep(wait)
	}
	// Output:
	// 1 rejected 500
	// 2 rejected 503
	// 3 delivered 200
}

func ExampleProvider_Sign() {
	fmt.Println(sender.Shopify.Sign("my-secret", []byte(`{"id":1001}`)))
	// Output: Ara3iWuuKm0nCS1o5/JedNLDxe2foZAuD3BEBUnBwRs=
}
