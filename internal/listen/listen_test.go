package listen

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/sender"
)

const secret = "listen-key"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A rig is a listener with its own history, forwarding to handler unless that is nil.
type rig struct {
	*dispatch.Dispatcher
	url      string
	receipts chan Receipt
	done     chan dispatch.Update
	stop     func()
}

func newRig(t *testing.T, handler http.HandlerFunc, flags ...string) *rig {
	given := map[string]settings.Setting{"secret": {Value: secret, Source: settings.Flag("secret")}}
	for _, setting := range flags {
		name, value, _ := strings.Cut(setting, "=")
		given[name] = settings.Setting{Value: value, Source: settings.Flag(name)}
	}
	app := appconfig.Options{Dir: t.TempDir(), Getenv: func(string) string { return "" }}
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	r := &rig{
		Dispatcher: must(dispatch.Open(settings.Options{App: app, Home: t.TempDir(), Given: given})),
		url:        "http://" + l.Addr().String(), receipts: make(chan Receipt, 100), done: make(chan dispatch.Update, 100),
	}
	o := Options{Received: func(receipt Receipt) { r.receipts <- receipt }, Forwarded: func(u dispatch.Update) {
		if u.Stage == dispatch.Done {
			r.done <- u
		}
	}}
	if handler != nil {
		server := httptest.NewServer(handler)
		t.Cleanup(server.Close)
		o.Forward = &settings.Target{Origin: server.URL}
	}
	ctx, cancel := context.WithCancel(t.Context())
	var serving sync.WaitGroup
	serving.Go(func() {
		if err := Serve(ctx, l, r.Dispatcher, o); err != nil {
			t.Error(err)
		}
	})
	r.stop = func() { cancel(); serving.Wait() }
	t.Cleanup(func() { r.stop(); r.Close() })
	return r
}

func (r *rig) signed(key, body string) sender.Delivery {
	return sender.Webhook{Topic: "orders/create", Body: []byte(body)}.Delivery(r.url+"/in?k=1", key)
}

func post(d sender.Delivery) int {
	var client sender.Client
	defer client.Close()
	return client.Send(context.Background(), d).Status
}

func TestVerifiesAndRecords(t *testing.T) {
	r := newRig(t, nil)
	unsigned := r.signed(secret, "{}")
	unsigned.Headers = unsigned.Headers.Without("X-Shopify-Hmac-Sha256")
	for _, c := range []struct {
		sender.Delivery
		status int
		cause  string
	}{
		{r.signed(secret, "\x00\xff not JSON"), 200, ""},
		{sender.Webhook{Topic: "Product/update", Handle: "h"}.Delivery(r.url+"/", secret), 200, ""},
		{sender.Webhook{Provider: sender.Shopwaive}.Delivery(r.url+"/", secret), 200, ""},
		{r.signed(secret+"\n", "{}"), 401, "line break around the secret"},
		{unsigned, 401, "no X-Shopify-Hmac-Sha256 header"},
	} {
		status := post(c.Delivery)
		receipt := <-r.receipts
		stored := must(r.History.Get(receipt.ID))
		if status != c.status || !strings.Contains(receipt.Cause, c.cause) || stored.Last().Status != c.status || stored.Dead {
			t.Errorf("responded %d to %+v", status, receipt)
		}
		if got, want := must(stored.Bytes()), must(c.Bytes()); c.Headers.Get("X-Shopify-Topic") != "" && !bytes.Equal(got, want) {
			t.Errorf("stored %q, want %q", got, want)
		}
	}
}

func TestOfCopiesAtOneInstantOneIsFirst(t *testing.T) {
	r := newRig(t, nil)
	d := r.signed(secret, "{}")
	forged := d
	forged.Body = []byte("[]")
	post(forged) // which must not make the real one a duplicate
	<-r.receipts
	for range 10 {
		go post(d)
	}
	firsts := map[int64]int{}
	for range 10 {
		firsts[(<-r.receipts).DuplicateOf]++
	}
	if firsts[0] != 1 || firsts[2] != 9 {
		t.Errorf("duplicates by their first: %v", firsts)
	}
}

func TestRespondsFirstThenForwardsWithRetries(t *testing.T) {
	statuses, arrivals := make(chan int, 2), make(chan string, 2)
	r := newRig(t, func(w http.ResponseWriter, req *http.Request) {
		arrivals <- fmt.Sprint(req.RequestURI, req.Header.Get("X-Shopify-Hmac-Sha256"), string(must(io.ReadAll(req.Body))))
		w.WriteHeader(<-statuses)
	}, "speed=max")
	d := r.signed(secret, `{ "kept": "as it/came" }`)
	if status := post(d); status != 200 || !bytes.Equal(must(r.History.Get(1)).Body, d.Body) {
		t.Fatalf("responded %d while the handler was still busy", status)
	}
	statuses <- 500
	statuses <- 204
	<-r.done
	for range 2 {
		if got, want := <-arrivals, "/in?k=1"+d.Headers.Get("X-Shopify-Hmac-Sha256")+string(d.Body); got != want {
			t.Errorf("forwarded %s, want %s", got, want)
		}
	}
	if stored := must(r.History.Get(1)); len(stored.Attempts) != 2 || stored.Dead {
		t.Errorf("stored %+v", stored)
	}
}

func TestWhatIsNotPassedOnIsADeadLetter(t *testing.T) {
	failing := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) }
	exhausted := newRig(t, failing, "speed=max")
	post(exhausted.signed(secret, "{}"))
	<-exhausted.done
	stopped := newRig(t, failing, "speed=1")
	post(stopped.signed(secret, "{}"))
	stopped.stop()
	for _, r := range []*rig{exhausted, stopped} {
		if d := must(r.History.Get(1)); !d.Dead {
			t.Errorf("not a dead letter: %+v", d)
		}
	}
}

func TestForgeryIsNeverPassedOnOrSigned(t *testing.T) {
	r := newRig(t, func(http.ResponseWriter, *http.Request) { t.Error("a forgery was passed on") })
	if status := post(r.signed("guess", "{}")); status != 401 {
		t.Errorf("responded %d", status)
	}
	r.stop()
	d := *must(r.History.Get(1))
	for id := range int64(2) { // nor is a replay of its replay
		d = must(plan.Replay(t.Context(), r.Config(), d, nil, plan.Sending{Signature: plan.Valid})).Deliveries[0]
		if d.ID = id + 2; d.Headers.Get("X-Shopify-Hmac-Sha256") != sender.Shopify.Sign("guess", d.Body) {
			t.Errorf("signed anew: %v", d.Headers)
		}
	}
}

func TestForgeriesCannotPushDeliveriesOut(t *testing.T) {
	r := newRig(t, nil, "history-limit=1MB")
	post(r.signed(secret, "{}"))
	for range 30 {
		post(r.signed("guess", strings.Repeat("x", 60_000)))
	}
	if _, err := r.History.Get(1); err != nil {
		t.Error(err)
	}
}

func TestNo200ForWhatWasNotStored(t *testing.T) {
	r := newRig(t, func(http.ResponseWriter, *http.Request) { t.Error("passed on, and so would be twice") })
	if err := os.WriteFile(r.History.Path(), bytes.Repeat([]byte("junk"), 999), 0o600); err != nil {
		t.Fatal(err)
	}
	if status := post(r.signed(secret, "{}")); status != 503 || !strings.Contains((<-r.receipts).Cause, "is damaged") {
		t.Errorf("responded %d", status)
	}
}

func TestRefusals(t *testing.T) {
	r := newRig(t, nil)
	const head = "POST / HTTP/1.1\r\nHost: a\r\n"
	for want, request := range map[string]string{
		"405":             "GET / HTTP/1.1\r\nHost: a\r\n\r\n",
		"400":             head + "Content-Length: 10\r\n\r\nshort",
		"413":             head + fmt.Sprintf("Content-Length: %d\r\n\r\n", maxBody+1),
		"413 Request Ent": head + fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\n%x\r\n", maxBody+1) + strings.Repeat("x", maxBody+1),
		"431":             head + "X: " + strings.Repeat("x", maxHeaderBytes+10_000) + "\r\n\r\n",
	} {
		conn := must(net.Dial("tcp", strings.TrimPrefix(r.url, "http://"))).(*net.TCPConn)
		must(io.WriteString(conn, request))
		_ = conn.CloseWrite()
		if response, _ := io.ReadAll(conn); !bytes.HasPrefix(response, []byte("HTTP/1.1 "+want)) {
			t.Errorf("got %.40q, want %s", response, want)
		}
		conn.Close()
	}
	if list := must(r.History.List(history.Query{})); len(list) != 0 {
		t.Errorf("stored %+v", list)
	}
}
