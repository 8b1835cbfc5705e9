package burst

import (
	"maps"
	"regexp"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/plan"
)

func subscription(path, more string) string {
	return "[[webhooks.subscriptions]]\ntopics = ['orders/create']\nuri = '" + path + "'\n" + more + "\n"
}

func config(text string) string { return "config=client_id = 'app'\n" + text }

func TestTheRealShopSendsOnlyWhenAskedTo(t *testing.T) {
	const devStore = "[build]\ndev_store_url = 'real.myshopify.com'\n"
	for name, c := range map[string]struct {
		settings  []string
		confirmed bool
		want      string
	}{
		"the app's dev store": {[]string{config(devStore)}, false, plan.ThrowawayShop},
		"confirmed":           {[]string{config(devStore)}, true, "real.myshopify.com"},
		"typed":               {[]string{config(devStore), "shop=typed"}, false, "typed.myshopify.com"},
	} {
		r := newRig(t, accept, c.settings...)
		report := r.burst(Options{Requests: []plan.Request{{Topic: "orders/create"}, {Topic: "shop/redact"}}, Count: 6, Confirmed: c.confirmed})
		if shops := r.tallyOf(header("Shop-Domain")); !maps.Equal(shops, map[string]int{c.want: 6}) {
			t.Errorf("%s: sent from %v", name, shops)
		}
		if said := strings.Contains(strings.Join(advice.Lines(report.Notes), "\n"), "--shop real.myshopify.com"); said != (c.want == plan.ThrowawayShop) {
			t.Errorf("%s: the notes are %q", name, report.Notes)
		}
	}
}

func TestRoutesTakeTurnsAndFiltersHold(t *testing.T) {
	r := newRig(t, accept, config(subscription("/all", "")+subscription("/dear", "filter = 'total_price:>150'")+subscription("/none", "filter = 'id:1'")))
	report := r.burst(Options{Requests: orders, Count: 40})
	got := r.tallyOf(func(req request) string {
		if req.path == "/dear" && gjson.GetBytes(req.body, "total_price").Float() <= 150 {
			return "too cheap"
		}
		return req.path
	})
	if !maps.Equal(got, map[string]int{"/all": 20, "/dear": 20}) || len(r.tallyOf(header("Order-Id"))) != 40 {
		t.Errorf("got %v", got)
	}
	wantText(t, report, "orders/create is not sent to /none")
}

func TestAFilterThatPassesNothingIsAnError(t *testing.T) {
	r := newRig(t, accept, config(subscription("/none", "filter = 'id:1'")))
	if _, err := r.try(t.Context(), Options{Requests: orders}, nil); err == nil || !strings.Contains(err.Error(), "make the payload pass the filter") {
		t.Errorf("got %v", err)
	}
}

func TestTheUsersOwnBodyGetsNewIDs(t *testing.T) {
	for body, want := range map[string]string{
		`{"id":7,"note":"mine"}`:             `^\{"id":\d{13},"note":"mine"\}$`,
		`{"id":"gid:\/\/shopify\/Order\/7"}`: `^\{"id":"gid:\\/\\/shopify\\/Order\\/\d{13}"\}$`,
	} {
		r := newRig(t, accept)
		r.burst(Options{Requests: []plan.Request{{Topic: "orders/create", Body: []byte(body)}}, Count: 20})
		bodies := r.tallyOf(func(req request) string { return string(req.body) })
		for got := range bodies {
			if len(bodies) != 20 || !regexp.MustCompile(want).MatchString(got) {
				t.Fatalf("%s became %d bodies like %s", body, len(bodies), got)
			}
		}
	}
}

func TestBodiesThatCannotDifferAreSaidTo(t *testing.T) {
	const note = "differ only in their headers"
	for name, c := range map[string]struct {
		request plan.Request
		config  string
		same    bool
	}{
		"an order":           {orders[0], "", false},
		"no id":              {plan.Request{Topic: "orders/create", Body: []byte(`{"note":"mine"}`)}, "", true},
		"only of the shop":   {plan.Request{Topic: "shop/redact"}, "", true},
		"the id is left out": {orders[0], subscription("/", "include_fields = ['currency']"), true},
	} {
		report := newRig(t, accept, config(c.config)).burst(Options{Requests: []plan.Request{c.request}, Count: 2})
		if strings.Contains(strings.Join(advice.Lines(report.Notes), "\n"), note) != c.same {
			t.Errorf("%s: the notes are %q", name, report.Notes)
		}
	}
}
