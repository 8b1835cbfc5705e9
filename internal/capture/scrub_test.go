package capture

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

func mustScrub(t *testing.T, body []byte) []byte {
	t.Helper()
	scrubbed, _, err := Scrub(body)
	if err != nil {
		t.Fatal(err)
	}
	return scrubbed
}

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
		{`{"tags":"ADA10, radar, adabyron","url":"/c/lovelace-byron","customer":{"first_name":"Ada","last_name":"Lovelace-Byron"}}`,
			`{"tags":"First110, radar, adaName2","url":"\/c\/Last1","customer":{"first_name":"First1","last_name":"Last1"}}`},
		{`{"title":"ring (020) 7946-0321 or +1 415 555 0100","phone":"+442079460321","barcode":"4006381333931"}`,
			`{"title":"ring +12025550001 or +12025550002","phone":"+12025550001","barcode":"4006381333931"}`},
		{`{"payment_instrument":{"name":"Ada King","brand":"Visa"},"reason":"Mrs KING asked"}`,
			`{"payment_instrument":{"name":"Person 1","brand":"Visa"},"reason":"Mrs Name2 asked"}`},
		{`{"first_name":"Test","last_name":"Order","gateway":"test","owner_type":"ORDER","admin_graphql_api_id":"gid://shopify/Order/1"}`,
			`{"first_name":"First1","last_name":"Last1","gateway":"test","owner_type":"ORDER","admin_graphql_api_id":"gid://shopify/Order/1"}`},
		{`{"last_name":"山田","zip":"10115","title":"山田様へ 10115 9101159","src":"?to=a%40b.example"}`,
			`{"last_name":"Last1","zip":"00001","title":"Last1様へ 00001 9101159","src":"?to=person1@example.com"}`},
	} {
		if got := string(mustScrub(t, []byte(c[0]))); got != c[1] {
			t.Errorf("got  %s\nwant %s", got, c[1])
		}
	}
	if _, _, err := Scrub([]byte("<email>a@b.example</email>")); err == nil {
		t.Error("XML passed for scrubbed")
	}
}

func TestScrubNamesTheFreeText(t *testing.T) {
	_, got, err := Scrub([]byte(`{"tags":"vip","note":"hi","first_name":"Ada","line_items":[{"title":"Pan"},{"sku":"for Ada"}],
		"discount_applications":[{"title":"Sorry","value":"5.0"},{"title":"Again"}]}`))
	if want := []string{"tags", "line_items.sku", "discount_applications.title"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

// leaves returns a body's strings, numbers and constants, each with its key.
func leaves(value gjson.Result, key string) (all [][2]string) {
	if value.Type != gjson.JSON {
		return [][2]string{{key, value.String()}}
	}
	for name, member := range value.ForEach {
		all = append(all, leaves(member, cmp.Or(name.Str, key))...)
	}
	return all
}

// The built-in payloads share their people, so a name that any of them gives
// away must be gone from all of them.
func TestScrubLeavesNobodyInABuiltInPayload(t *testing.T) {
	bodies := map[string][]byte{}
	personal := map[string]bool{}
	for _, topic := range fixtures.Topics() {
		for _, c := range topic.Cases {
			body := must(fixtures.Build(topic.Name, fixtures.Options{Case: c.Name, Seed: 3}))
			bodies[topic.Name+" "+c.Name] = body
			for _, leaf := range leaves(gjson.ParseBytes(body), "") {
				if len(leaf[1]) > 4 && slices.Contains([]string{"first_name", "last_name", "email", "phone", "address1"}, leaf[0]) {
					personal[leaf[1]] = true
				}
			}
		}
	}
	if len(personal) < 10 {
		t.Fatalf("found only %v", personal)
	}
	for name, body := range bodies {
		before, after := leaves(gjson.ParseBytes(body), ""), leaves(gjson.ParseBytes(mustScrub(t, body)), "")
		if len(before) != len(after) {
			t.Fatalf("%s had %d values and has %d", name, len(before), len(after))
		}
		for i, leaf := range after {
			if key := leaf[0]; (key == "id" || key == "admin_graphql_api_id" || key == "total_price") && leaf != before[i] {
				t.Errorf("%s: %v became %v", name, before[i], leaf)
			}
			for value := range personal {
				if strings.Contains(leaf[1], value) {
					t.Errorf("%s: %s still holds %q", name, leaf[0], value)
				}
			}
		}
	}
}

func TestScrubbedExportLeaksNothing(t *testing.T) {
	plain := sender.Webhook{Topic: "customers/create", Body: []byte(`{"id":7,"last_name":"Lovelace"}`)}.Delivery("http://localhost/", "key")
	plain.Headers = plain.Headers.With("Cookie", "user=Lovelace")
	response := history.Attempt{Advice: advice.Note("Lovelace"), Attempt: sender.Attempt{
		Body: []byte("Lovelace"), Headers: sender.Headers{{Name: "Location", Value: "/Lovelace"}}, Err: errors.New("Lovelace"),
	}}
	sign := func(old Capture, body []byte) string { return old.Provider.Sign("key", body) }
	for _, d := range []sender.Delivery{plain, envelope.PubSub(plain, ""), must(envelope.EventBridge(plain, ""))} {
		scrubbed, _, err := ScrubDelivery(history.Delivery{Delivery: d, Attempts: []history.Attempt{response}}, sign)
		har := must(HAR(must(scrubbed, err)))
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
		got, _, err := Scrub([]byte(body))
		if err == nil && (shopjson.Check(got) != nil || strings.Count(body, "\n") != bytes.Count(got, []byte("\n"))) {
			t.Fatalf("%q became %q", body, got)
		}
	})
}
