package inspector_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/sender"
)

func TestList(t *testing.T) {
	s := newSite(t)
	want(t, s.call(200, "GET /api/deliveries", ""), "[deliveries,more]", "[[],false]")
	s.send(plan.Request{Topic: "orders/create", Body: []byte(`{"note":"zebra crossing"}`)})
	s.send(plan.Request{Topic: "orders/cancelled"})
	for range 100 {
		check(t, s.History.Add(&history.Delivery{Topic: "shop/update", App: "/another"}))
	}
	want(t, s.call(200, "GET /api/deliveries", ""), "[deliveries.#,deliveries.0.id,more]", "[100,102,true]")
	for query, ids := range map[string]string{
		"before=3": "[2,1]", "dead=true": "[2]", "search=+ORDERS/cre": "[1]", "search=zebra+crossing": "[1]", "search=500": "[2]",
		"search=%25'--": "[]", "app=" + url.QueryEscape(s.Config().App.Dir): "[2,1]",
	} {
		want(t, s.call(200, "GET /api/deliveries?"+query, ""), "[deliveries.#.id,more]", "["+ids+",false]")
	}
}

func TestADeliveryAndItsExactBytes(t *testing.T) {
	s := newSite(t)
	const body = "\xff\x00<html>\r\n"
	sent := s.send(plan.Request{Topic: "orders/cancelled", Body: []byte(body), Raw: true})
	detail := s.call(200, "GET /api/deliveries/1", "")
	want(t, detail, "[topic,dead,request.size,request.json]", `["orders/cancelled",true,10,false]`)
	want(t, detail, "attempts.0.[attempt,outcome,status,response.json]", `[1,"rejected",500,true]`)
	for part, bytes := range map[string]string{"body": body, "payload": body, "curl": capture.Curl(sent.Delivery), "1": string(sent.Last().Body)} {
		got, header := s.do(200, s.request("GET /api/deliveries/1/"+part, ""))
		if got != bytes || header.Get("Content-Type") != "application/octet-stream" {
			t.Errorf("%s is %q as %s, want %q", part, got, header.Get("Content-Type"), bytes)
		}
	}
}

func TestThePayloadIsTakenOutOfItsEnvelope(t *testing.T) {
	s := newSite(t, "delivery-method", "google-pub-sub")
	s.send(plan.Request{Topic: "orders/create", Body: []byte(`{"id":7}`)})
	wantWords(t, s.call(200, "GET /api/deliveries/1/body", ""), `"message"`)
	want(t, s.call(200, "GET /api/deliveries/1/payload", ""), "@this", `{"id":7}`)
}

func TestASecretInAResponseStaysOutOfTheBrowser(t *testing.T) {
	careless := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("X-Debug", secret)
		http.Error(w, "key="+secret, http.StatusInternalServerError)
	}))
	defer careless.Close()
	s := newSite(t, "to", careless.URL+"/")
	s.send(plan.Request{Topic: "orders/create"})
	for _, line := range []string{"GET /api/deliveries", "GET /api/deliveries/1", "GET /api/deliveries/1/1", "POST /api/deliveries/1/replay"} {
		wantWords(t, s.call(200, line, ""), "key=[secret]")
	}
}

func TestBadInputIsRefusedInWords(t *testing.T) {
	s := newSite(t)
	s.send(plan.Request{Topic: "orders/create"})
	for _, c := range []struct {
		status            int
		line, body, words string
	}{
		{400, "GET /api/deliveries?serach=x", "", `unknown parameter "serach"`},
		{400, "GET /api/deliveries?dead=maybe", "", "true or false"},
		{400, "GET /api/deliveries?before=-1", "", "whole number"},
		{400, "GET /api/deliveries?search=%zz", "", "percent-encode"},
		{400, "GET /api/feed?since=soon", "", "whole number"},
		{404, "GET /api/deliveries/9", "", "delivery 9 is not in the history"},
		{404, "GET /api/deliveries/one", "", `"one" is not a delivery's id`},
		{404, "GET /api/deliveries/1/2", "", `no part "2"`},
		{404, "GET /page/" + s.token + "/index.html", "", "not found"},
		{400, "POST /api/deliveries/1/replay?copies=0", "", "use 1 to 1000"},
		{400, "POST /api/deliveries/1/replay?copies=1001", "", "use 1 to 1000"},
		{400, "POST /api/deliveries/1/replay", "{}", "add edit=json"},
		{400, "POST /api/deliveries/1/replay?edit=xml", "", "use json or raw"},
		{400, "POST /api/deliveries/1/replay?edit=json", "{\n\"a\":1,}", "line 2, column 7"},
		{400, "POST /api/deliveries/1/replay?edit=json", strings.Repeat("[", 201), "deeper than 200"},
	} {
		wantWords(t, s.call(c.status, c.line, c.body), c.words)
	}
	want(t, s.call(200, "GET /api/deliveries", ""), "deliveries.#", "1")
}

func TestReplay(t *testing.T) {
	s := newSite(t)
	first := s.send(plan.Request{Topic: "orders/create"})
	sameID := fmt.Sprintf(`deliveries.#(webhook_id==%q)#.last.status`, first.WebhookID)

	want(t, s.call(200, "POST /api/deliveries/1/replay", ""), sameID, "[200]")
	want(t, s.call(200, "GET /api/deliveries/2/body", ""), "@this", string(first.Body))
	want(t, s.call(200, "POST /api/deliveries/1/replay?copies=2&together=true", ""), sameID, "[200,200]")

	edited := s.call(200, "POST /api/deliveries/1/replay?edit=json&new_id=true", `{ "id": 9007199254740993, "rate": 2.0, "url": "a/b" }`)
	want(t, edited, "["+sameID+",deliveries.0.last.status]", "[[],200]")
	want(t, s.call(200, "GET /api/deliveries/5/body", ""), "@this", `{"id":9007199254740993,"rate":2.0,"url":"a\/b"}`)

	want(t, s.call(200, "POST /api/deliveries/1/replay?edit=raw", ""), "deliveries.0.[size,last.status]", "[0,200]")
}

func TestADestructiveTopicIsReplayedFromTheThrowawayShop(t *testing.T) {
	s := newSite(t)
	s.send(plan.Request{Topic: "app/uninstalled", Shop: "tea.myshopify.com", Sending: plan.Sending{Confirmed: true}})
	sent := s.call(200, "POST /api/deliveries/1/replay", "")
	want(t, sent, "deliveries.0.shop", `"`+plan.ThrowawayShop+`"`)
	wantWords(t, sent, "makes apps delete data")
}

func TestTheUserCanConfirmTheRealShop(t *testing.T) {
	s := newSite(t)
	s.send(plan.Request{Topic: "shop/redact", Shop: "real.myshopify.com", Sending: plan.Sending{Confirmed: true}})
	want(t, s.call(200, "GET /api/deliveries/1", ""), "guarded", "true")
	if sent := s.call(200, "POST /api/deliveries/1/replay", ""); strings.Contains(sent, "--shop") {
		t.Errorf("a flag is named: %s", sent)
	}
	want(t, s.call(200, "GET /api/deliveries/2/body", ""), "shop_domain", `"`+plan.ThrowawayShop+`"`)
	want(t, s.call(200, "POST /api/deliveries/1/replay?confirm_shop=true", ""), "deliveries.0.shop", `"real.myshopify.com"`)
}

func TestWithoutARunItsRoutesSaySo(t *testing.T) {
	s := newSite(t)
	wantWords(t, s.call(409, "POST /api/run/restart", ""), "use hookdrill run")
	wantWords(t, s.call(409, "POST /api/run/trouble?name=slow", ""), "use hookdrill run")
	wantWords(t, s.call(400, "POST /api/run/trouble?name=late", ""), `"throttled"`)
}

func TestStoppingEndsTheRetriesOfAReplay(t *testing.T) {
	s := newSite(t, "retry", "true", "speed", "1")
	s.send(plan.Request{Topic: "orders/cancelled"})
	wantWords(t, s.call(200, "POST /api/deliveries/1/replay?new_id=true", ""), "next_retry")
	s.stop()
	d, err := s.History.Get(2)
	check(t, err)
	// The replay stands in for delivery 1, which stays the one dead letter.
	letters, err := s.History.List(history.Query{Dead: true})
	check(t, err)
	if len(letters) != 1 || letters[0].ID != 1 || !d.NextRetry.IsZero() {
		t.Errorf("the dead letters are %v and the next retry is at %v", letters, d.NextRetry)
	}
}

func TestWithoutASecretItSaysSoUntilThereIsOne(t *testing.T) {
	s := newSite(t)
	s.send(plan.Request{Topic: "orders/create"})
	s = serve(t, open(t, filepath.Dir(s.History.Path()), "to", s.Config().To.URL("")))
	for _, line := range []string{"POST /api/deliveries/1/replay", "POST /api/verify"} {
		wantWords(t, s.call(409, line, ""), s.Config().NoSecret.Error())
	}
	check(t, os.WriteFile(filepath.Join(s.Config().App.Dir, ".env"), []byte("SHOPIFY_API_SECRET="+secret), 0o600))
	want(t, s.call(200, "POST /api/deliveries/1/replay", ""), "deliveries.0.last.status", "200")
}

func TestVerifyNeverSigns(t *testing.T) {
	s := newSite(t)
	const body = `{"id":1}`
	for _, c := range []struct{ signature, words string }{
		{sender.Shopify.Sign(secret, []byte(body)), `{"valid":true,"cause":""}`},
		{sender.Shopify.Sign(secret, []byte(body+"\n")), `{"valid":false`},
		{sender.Shopify.Sign("another", []byte(body)), "none of the usual causes"},
		{"", "there is no signature"},
	} {
		verdict := s.call(200, "POST /api/verify?signature="+url.QueryEscape(c.signature), body)
		wantWords(t, verdict, c.words)
		for _, provider := range []sender.Provider{sender.Shopify, sender.Shopwaive} {
			if strings.Contains(verdict, provider.Sign(secret, []byte(body))[7:20]) {
				t.Errorf("%s holds the right signature", verdict)
			}
		}
	}
}

func TestAFoldedListHasOneRowForAGroup(t *testing.T) {
	s := newSite(t)
	s.send(plan.Request{Topic: "orders/create"})
	s.send(plan.Request{Topic: "orders/cancelled", Sending: plan.Sending{Copies: 3, Together: true}})
	s.send(plan.Request{Topic: "orders/create"})
	folded := s.call(200, "GET /api/deliveries?fold=true", "")
	want(t, folded, "deliveries.#.id", "[5,2,1]")
	want(t, folded, "deliveries.#.folded.[kind,size,last_id,succeeded,failed]", `[[],["race",3,4,0,3],[]]`)
	want(t, s.call(200, "GET /api/deliveries?group=2", ""), "deliveries.#.id", "[4,3,2]")
	want(t, s.call(200, "GET /api/deliveries", ""), "deliveries.#.id", "[5,4,3,2,1]")
}

func TestAMistakeInAnEditComesWithItsPlace(t *testing.T) {
	s := newSite(t)
	s.send(plan.Request{Topic: "orders/create"})
	_, header := s.do(400, s.request("POST /api/deliveries/1/replay?edit=json", "{\n \"a\": 1,}"))
	if line, column := header.Get("X-Error-Line"), header.Get("X-Error-Column"); line != "2" || column != "9" {
		t.Errorf("line %q, column %q", line, column)
	}
}
