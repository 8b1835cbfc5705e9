package story

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

var noon = time.Date(2026, 12, 21, 12, 0, 0, 0, time.UTC)

// aimAt an app with these files. Plans are only looked at, never sent.
func aimAt(t *testing.T, files ...string) plan.Planner {
	env := map[string]string{"HOOKDRILL_SECRET": "key", "HOOKDRILL_TO": "4100"}
	app := appconfig.Options{Dir: folderWith(t, files...), Getenv: func(name string) string { return env[name] }}
	d := must(dispatch.Open(settings.Options{App: app, Home: t.TempDir()}))
	t.Cleanup(d.Close)
	return must(plan.NewPlanner(t.Context(), d.Config()))
}

func named(name string) Story { return must(Load("", name, nil)) }

func deliveries(plans []plan.Plan) []history.Delivery { return plan.Join(plans).Deliveries }

// column lists the first of the paths that each body has, or "-".
func column(sent []history.Delivery, paths ...string) []string {
	values := slices.Repeat([]string{"-"}, len(sent))
	for i, d := range sent {
		for _, path := range slices.Backward(paths) {
			if value := gjson.GetBytes(d.Body, path); value.Exists() {
				values[i] = value.String()
			}
		}
	}
	return values
}

func TestABuiltInStoryFollowsOneResourceInRisingTime(t *testing.T) {
	planner := aimAt(t)
	for name, c := range map[string]struct {
		from int // the first step that has the id
		path string
	}{"order-lifecycle": {1, "order_id"}, "order-arrival": {0, "id"}, "order-cancellation": {0, "order_id"}, "product-lifecycle": {0, "id"}, "customer-lifecycle": {0, "id"}, "uninstall": {0, "shop_id"}} {
		sent := deliveries(must(named(name).Plans(planner, Options{At: noon})))
		if ids := column(sent[c.from:], c.path, "id"); ids[0] == "-" || len(slices.Compact(slices.Clone(ids))) != 1 {
			t.Errorf("%s has the ids %v", name, ids)
		}
		var times []string
		for _, d := range sent {
			times = append(times, d.Headers.Get("X-Shopify-Triggered-At"))
		}
		if !slices.IsSorted(times) || len(slices.Compact(times)) != len(sent) || !strings.HasPrefix(times[len(sent)-1], "2026-12-21T12:00:00.00") {
			t.Errorf("%s has the times %v", name, times)
		}

		sent = deliveries(must(named(name).Plans(planner, Options{Changes: []edit.Change{must(edit.ParseSet("id=1001"))}})))
		if ids := column(sent[c.from:], c.path, "id"); !slices.Equal(slices.Compact(ids), []string{"1001"}) {
			t.Errorf("%s with --set id=1001 has the ids %v", name, ids)
		}
	}
}

func TestTheStepsOfAStoryAgree(t *testing.T) {
	planner := aimAt(t)
	sent := deliveries(must(named("order-lifecycle").Plans(planner, Options{At: noon})))
	checkout, created, fulfillment, fulfilled := sent[0], sent[1], sent[5], sent[6]
	same := func(a history.Delivery, aPath string, b history.Delivery, bPath string) {
		t.Helper()
		if x, y := gjson.GetBytes(a.Body, aPath).Raw, gjson.GetBytes(b.Body, bPath).Raw; x == "" || x != y {
			t.Errorf("%s has %s %s, but %s has %s %s", a.Topic, aPath, x, b.Topic, bPath, y)
		}
	}
	same(checkout, "[token,total_price,customer.id]", created, "[checkout_token,total_price,customer.id]")
	same(created, "created_at", fulfilled, "created_at")
	same(fulfillment, "[id,created_at,updated_at]", fulfilled, "fulfillments.0.[id,created_at,updated_at]")

	same(fulfillment, "[id,created_at]", sent[9], "fulfillments.0.[id,created_at]")
	same(sent[8], "@this", sent[9], "refunds.0")
	want := []string{"-", "paid", "paid", "paid", "paid", "-", "paid", "paid", "-", "partially_refunded"}
	if got := column(sent, "financial_status"); !slices.Equal(got, want) {
		t.Errorf("the order is %v, want %v", got, want)
	}

	states := column(deliveries(must(named("customer-lifecycle").Plans(planner, Options{}))), "state")
	if want := []string{"disabled", "enabled", "enabled", "-"}; !slices.Equal(states, want) {
		t.Errorf("the customer is %v, want %v", states, want)
	}
}

func TestAnOrderChangesOnlyTheArrival(t *testing.T) {
	planner := aimAt(t)
	play := func(order string, seed uint64) []history.Delivery {
		return deliveries(must(named("product-lifecycle").Plans(planner, Options{Order: order, Seed: seed, At: noon})))
	}
	orders := map[string]bool{}
	for seed := uint64(1); seed <= 50; seed++ {
		normal, reversed, shuffled := play(Normal, seed), play(Reverse, seed), play(Shuffle, seed)
		if reflect.DeepEqual(shuffled, normal) || !reflect.DeepEqual(shuffled, play(Shuffle, seed)) {
			t.Fatalf("seed %d: the shuffle changes nothing, or does not repeat", seed)
		}
		orders[shuffled[0].Note+shuffled[1].Note+shuffled[2].Note] = true
		slices.Reverse(reversed)
		slices.SortFunc(shuffled, func(a, b history.Delivery) int { return strings.Compare(a.Note, b.Note) })
		if !reflect.DeepEqual(reversed, normal) || !reflect.DeepEqual(shuffled, normal) {
			t.Fatalf("seed %d: the deliveries themselves differ", seed)
		}
	}
	if len(orders) < 15 {
		t.Errorf("50 seeds gave %d of 23 orders", len(orders))
	}
}

func TestThePrintedSeedRepeatsAShuffle(t *testing.T) {
	planner, o := aimAt(t), Options{Order: Shuffle, At: noon}
	first := must(named("order-lifecycle").Plans(planner, o))
	must(fmt.Sscanf(first[0].Notes[0].String(), "shuffled; --seed %d repeats", &o.Seed))
	if !reflect.DeepEqual(deliveries(first), deliveries(must(named("order-lifecycle").Plans(planner, o)))) {
		t.Errorf("seed %d gives other deliveries", o.Seed)
	}
}

func TestTwoEventsWithNoGapAreNoDuplicates(t *testing.T) {
	plans := must(must(piped(paid+paid+"after = '0s'\npause = '2s'")).Plans(aimAt(t), Options{Order: Reverse}))
	if sent := deliveries(plans); sent[0].WebhookID == sent[1].WebhookID || sent[0].EventID == sent[1].EventID {
		t.Error("they share an id")
	}
	if plans[0].Pause != 0 || plans[1].Pause != 2*time.Second {
		t.Errorf("reversed, the pause left its place: %s, %s", plans[0].Pause, plans[1].Pause)
	}
}

func TestACaseOrAChangeGoesWhereItFits(t *testing.T) {
	planner, s := aimAt(t, ".hookdrill/orders/paid/broken.json", "{"), named("order-lifecycle")
	sent := deliveries(must(s.Plans(planner, Options{Case: "GUEST", Changes: []edit.Change{must(edit.ParseSet("total_price=9.00"))}})))
	if got := strings.Join(column(sent, "total_price"), " "); got != "9.00 9.00 9.00 9.00 9.00 - 9.00 9.00 - 9.00" || sent[1].Case != "guest" || sent[8].Case != "default" {
		t.Errorf("totals %s, cases %s and %s", got, sent[1].Case, sent[8].Case)
	}
	for want, o := range map[string]Options{
		`has a case "no-image"`:           {Case: "no-image"},
		"broken.json":                     {Case: "broken"},
		`did you mean "financial_status"`: {Changes: []edit.Change{must(edit.ParseSet("financial_statsu=paid"))}},
	} {
		_, err := s.Plans(planner, o)
		wantError(t, err, want)
	}
}

func TestAStepWithNoRouteIsLeftOut(t *testing.T) {
	planner := aimAt(t, "shopify.app.toml", `[webhooks]
api_version = "2026-10"
subscriptions = [{topics = ["orders/create", "orders/paid"], uri = "/orders"}]`)
	all := plan.Join(must(named("order-lifecycle").Plans(planner, Options{Order: Shuffle})))
	if len(all.Deliveries) != 2 || all.Deliveries[0].Topic != "orders/paid" || !slices.Contains(advice.Lines(all.Notes), "left out, as the app has no route for them: "+
		"checkouts/create, orders/updated, fulfillments/create, orders/fulfilled, refunds/create; a path in --to gets every step") {
		t.Errorf("%d deliveries; notes: %q", len(all.Deliveries), all.Notes)
	}
	_, err := named("product-lifecycle").Plans(planner, Options{})
	wantError(t, err, "no route for any topic of product-lifecycle")
}
