package capture

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

func TestScrub(t *testing.T) {
	for _, c := range [][2]string{
		{sampleBody, sampleBody},
		{`{"name":"#1001","email":"","phone":null,"src":"logo@2x.png"}`, `{"name":"#1001","email":"","phone":null,"src":"logo@2x.png"}`},
		{`{"email":"a@b.example","customer":{"id":7,"email":"c@d.example"},"contact_email":"a@b.example"}`,
			`{"email":"person1@example.com","customer":{"id":7,"email":"person2@example.com"},"contact_email":"person1@example.com"}`},
		{`{"billing_address":{"name":"Ada L","zip":"N1","latitude":51.5,"country":"UK"},"line_items":[{"name":"Pan","properties":[{"name":"Engraving","value":"Ada"}]}]}`,
			`{"billing_address":{"name":"Person 1","zip":"00001","latitude":0.0,"country":"UK"},"line_items":[{"name":"Pan","properties":[{"name":"Engraving","value":"scrubbed-1"}]}]}`},
		{" [ {\"firstName\" : \"Ada\", \"tags\": \"ask a@b.example\"} ]\n", " [ {\"firstName\" : \"First1\", \"tags\": \"ask person1@example.com\"} ]\n"},
		{`{"order_status_url":"https:\/\/s.example\/k","receipt":{"card":{"holder":"Ada"}}}`,
			`{"order_status_url":"https:\/\/example.com\/scrubbed\/1","receipt":{"card":{"holder":"scrubbed-1"}}}`},
	} {
		if got := string(must(Scrub([]byte(c[0])))); got != c[1] {
			t.Errorf("got  %s\nwant %s", got, c[1])
		}
	}
	if _, err := Scrub([]byte("<email>a@b.example</email>")); err == nil {
		t.Error("XML passed for scrubbed")
	}
}

func TestScrubbedExportLeaksNothing(t *testing.T) {
	plain := sender.Webhook{Topic: "customers/create", Body: []byte(`{"id":7,"last_name":"Lovelace"}`)}.Delivery("http://localhost/", "key")
	plain.Headers = plain.Headers.With("Cookie", "user=Lovelace")
	answer := history.Attempt{Advice: advice.Note("Lovelace"), Attempt: sender.Attempt{
		Body: []byte("Lovelace"), Headers: sender.Headers{{Name: "Location", Value: "/Lovelace"}}, Err: errors.New("Lovelace"),
	}}
	sign := func(old Capture, body []byte) string { return old.Provider.Sign("key", body) }
	for _, d := range []sender.Delivery{plain, envelope.PubSub(plain, ""), must(envelope.EventBridge(plain, ""))} {
		har := must(HAR(must(ScrubDelivery(history.Delivery{Delivery: d, Attempts: []history.Attempt{answer}}, sign))))
		c := must(Parse(har))[0]
		if bytes.Contains(har, []byte("Lovelace")) || string(c.Body) != `{"id":7,"last_name":"Last1"}` || c.Signature != sign(c, c.Body) {
			t.Errorf("%s\nholds %s", har, c.Body)
		}
	}
}

func FuzzScrub(f *testing.F) {
	f.Add(sampleBody)
	f.Add(` [{"email":"a@b.example","address":{"name":"A","zip":1.5}},"c@d.example"]`)
	f.Add(` "c@d.example"`)
	f.Fuzz(func(t *testing.T, body string) {
		got, err := Scrub([]byte(body))
		if err == nil && (shopjson.Check(got) != nil || strings.Count(body, "\n") != bytes.Count(got, []byte("\n"))) {
			t.Fatalf("%q became %q", body, got)
		}
	})
}
