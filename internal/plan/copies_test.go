package plan_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
)

func TestOnlyTheSameRequestGivesTheSameIDs(t *testing.T) {
	config := settingstest.Load(t, settingstest.Options(t, "to=4100"))
	seen := map[string]bool{}
	for _, r := range []plan.Request{
		{}, {Case: "guest"}, {Shop: "tea.myshopify.com"}, {Body: []byte(`{"id":1}`)}, {Body: []byte(`{"id":2}`)},
		{Sending: plan.Sending{Changes: []edit.Change{must(edit.ParseSet("id=1"))}}},
		{Sending: plan.Sending{Changes: []edit.Change{must(edit.ParseSet("id=2"))}}},
	} {
		r.Topic, r.Seed, r.At = "orders/create", 1, time.Unix(1_800_000_000, 0)
		first, again := planOf(t, config, r).Deliveries[0], planOf(t, config, r).Deliveries[0]
		if first.WebhookID != again.WebhookID || first.EventID != again.EventID || seen[first.WebhookID] || seen[first.EventID] {
			t.Errorf("%+v has the ids %s and %s", r, first.WebhookID, again.WebhookID)
		}
		seen[first.WebhookID], seen[first.EventID] = true, true
	}
}

func TestLargeEnvelopesAreBuiltAsTheyAreSent(t *testing.T) {
	config := settingstest.Load(t, settingstest.Options(t, "to=4100/in", "delivery-method=google-pub-sub"))
	r := plan.Request{Topic: "orders/create", Case: "large", Sending: plan.Sending{Copies: 60, NewID: true}}
	planned := planOf(t, config, r)
	ids := map[string]bool{}
	for d := range planned.All() {
		ids[d.WebhookID] = true
		if !bytes.Contains(d.Body, []byte(d.WebhookID)) {
			t.Errorf("the envelope of %s lacks its id", d.WebhookID)
		}
	}
	if len(planned.Deliveries) != 1 || len(ids) != 60 {
		t.Errorf("%d are held at once, and %d are sent", len(planned.Deliveries), len(ids))
	}

	r.Together = true
	_, err := must(plan.NewPlanner(t.Context(), config)).Plan(r)
	settingstest.WantError(t, err, "at most 64 MiB can be raced or retried")
}

func TestAnEnvelopeThatCouldNotBeReplayedIsRefused(t *testing.T) {
	config := settingstest.Load(t, settingstest.Options(t, "to=4100/in", "delivery-method=google-pub-sub"))
	r := plan.Request{Topic: "orders/create", Raw: true, Body: bytes.Repeat([]byte("a"), 25<<20)}
	_, err := must(plan.NewPlanner(t.Context(), config)).Plan(r)
	settingstest.WantError(t, err, "the limit is 32 MiB")
}
