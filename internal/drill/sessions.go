package drill

import (
	"slices"

	"github.com/hookdrill/hookdrill/internal/effects"
	"github.com/hookdrill/hookdrill/internal/shop"
)

// sessionProbe returns a function that tells whether the app holds a session for a
// shop, on which it must be installed now. It returns nil if nothing would show that.
func sessionProbe(t tools, database *effects.Watcher, domain string) func() bool {
	for _, probe := range []func() bool{needsNoToken(t, domain), callsWithToken(t, domain), keepsRows(t, database, domain)} {
		if probe() {
			return probe
		}
	}
	return nil
}

// needsNoToken suits an app that exchanges tokens, as it asks for one only when it has none.
func needsNoToken(t tools, domain string) func() bool {
	return func() bool {
		before := t.observe.tokensIssued(domain)
		t.observe.install(domain)
		return t.observe.tokensIssued(domain) == before
	}
}

// callsWithToken suits an app whose handler calls the API.
func callsWithToken(t tools, domain string) func() bool {
	return func() bool {
		caller := busiestCaller(t, t.app.subs)
		if caller == nil {
			return false
		}
		t := t.on(caller)
		d := t.send.build(variation{shop: domain})
		w := t.observe.calls(d)
		t.send.one(d)
		return w.await(func(call shop.Call) bool { return call.TokenShop == domain }) != nil
	}
}

// keepsRows suits an app whose database is watched. Each table that names the shop now must go on doing so.
func keepsRows(t tools, database *effects.Watcher, domain string) func() bool {
	tables := func() []string {
		return distinct(database.RowsHolding(t.send.traffic.ctx, domain), func(row effects.Row) string { return row.Table })
	}
	installed := tables()
	return func() bool {
		now := tables()
		isGone := func(table string) bool { return !slices.Contains(now, table) }
		return len(installed) > 0 && !slices.ContainsFunc(installed, isGone)
	}
}
