package drill

import (
	"cmp"
	"fmt"
	"time"

	"github.com/hookdrill/hookdrill/internal/effects"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shop"
)

const (
	uninstalledTopic = "app/uninstalled"
	redactTopic      = "shop/redact"
)

func uninstallDrills() []drill {
	return []drill{{
		name:          "uninstall",
		wants:         "2xx for app/uninstalled, its duplicate and shop/redact while the token is revoked, and then no row that names the shop",
		fix:           "by then the token is revoked and the session may be gone; make no API call, and delete only what is still there",
		run:           uninstall,
		scope:         wholeApp,
		needs:         []need{hasPracticeShop, isUninstalled},
		reads:         readsCalls,
		defaultTopics: []string{uninstalledTopic, redactTopic},
		ungated:       true,
	}, {
		name:  "late-uninstall",
		wants: "the session kept when an uninstall from before the present install arrives",
		fix: "a retry can bring an uninstall after the merchant has installed the app again; " +
			"store the time of the install, and ignore an older X-Shopify-Triggered-At",
		run:           lateUninstall,
		scope:         wholeApp,
		needs:         []need{hasPracticeShop, isUninstalled},
		reads:         readsCalls,
		defaultTopics: []string{uninstalledTopic},
		ungated:       true,
	}}
}

func isUninstalled(_ *app, s *subscription) *finding {
	return skipUnless(s.Topic == uninstalledTopic, uninstalledTopic+" is not among the topics")
}

// unguarded returns the tools for a destructive topic that comes from a practice shop, and not from the throwaway one.
func unguarded(t tools, s *subscription, domain string) tools {
	own := *s
	own.base.Throwaway = false
	own.base.Shop = domain
	return t.on(&own)
}

func uninstall(t tools) finding {
	if skip := t.observe.install(shop.Domain); skip != nil {
		return *skip
	}
	// Whoever goes on working with the practice shop needs the app installed.
	defer t.observe.install(shop.Domain)

	send := unguarded(t, t.sub, shop.Domain).send
	steps := send.buildCopies(variation{copies: 2})
	names := []string{uninstalledTopic + " with the token revoked", "a second " + uninstalledTopic}
	for _, s := range filter(t.app.subs, func(s *subscription) bool { return s.Topic == redactTopic }) {
		steps = append(steps, unguarded(t, s, shop.Domain).send.build(variation{}))
		names = append(names, redactTopic+" after the uninstall")
	}

	database := watchDatabase(t)
	defer database.Close()
	rows := database.RowsHolding(t.send.traffic.ctx, shop.Domain)

	// The work that earlier drills have queued still needs its token.
	t.observe.calls(steps[0]).settled()
	var sent []history.Delivery
	t.observe.withTrouble(shop.Unauthorized, func() { sent = send.inOrder(steps...) })
	last := sent[len(sent)-1]
	switch {
	case !delivered(last):
		f := badResponse(Fail, last, names[len(sent)-1])
		if len(sent) == 1 {
			return *cmp.Or(ordinaryFailsToo(t), &f)
		}
		return f
	case last.Topic != redactTopic:
		return pass("2xx for %s twice, with the token revoked", uninstalledTopic)
	case len(rows) == 0:
		f := pass("2xx for %s twice and %s; no row was seen to name the shop", uninstalledTopic, redactTopic)
		f.responsesOnly = true
		return f
	}
	if left := awaitRemoval(t, database, rows); len(left) > 0 {
		return fault(Warn, last, fmt.Sprintf("after %s, %s still named the shop", redactTopic, describeRows(left))).
			withFix("delete the shop's data on " + redactTopic + ". Shopify allows 30 days, so all is well if a later job does it")
	}
	return pass("2xx for %s twice and %s, and the shop's rows are gone", uninstalledTopic, redactTopic)
}

// watchDatabase returns a watcher that the caller must close. It finds no row if there is no database.
func watchDatabase(t tools) *effects.Watcher {
	config := t.app.planner.Config
	return effects.Watch(config.FindDatabase(t.send.traffic.ctx, t.app.planner.Target.Origin), config.IgnoreTables)
}

// ordinaryFailsToo returns the finding for a subscription that fails whatever state the shop is in, or nil.
func ordinaryFailsToo(t tools) *finding {
	ordinaryFinding(t)
	if t.sub.refused() && (t.sub.refusesEveryTopic || t.sub.reported) {
		return new(t.sub.blocked())
	}
	return nil
}

// awaitRemoval returns those of the rows that go on naming the shop. Newer rows,
// such as the record of the uninstall itself, do not count.
func awaitRemoval(t tools, database *effects.Watcher, rows []effects.Row) []effects.Row {
	pace := t.observe.observers.pace
	deadline := time.Now().Add(pace.patience())
	for {
		present := map[effects.Row]bool{}
		for _, row := range database.RowsHolding(t.send.traffic.ctx, shop.Domain) {
			present[row] = true
		}
		rows = filter(rows, func(row effects.Row) bool { return present[row] })
		if len(rows) == 0 || time.Now().After(deadline) || !t.send.pause(pace.pollInterval()) {
			return rows
		}
	}
}

// describeRows writes "3 rows of Order and 1 row of Session".
func describeRows(rows []effects.Row) string {
	var counts []string
	for _, same := range groupBy(rows, func(row effects.Row) string { return row.Table }) {
		counts = append(counts, explain.Count(len(same), "row", "rows")+" of "+same[0].Table)
	}
	return list(counts, "and")
}

// lateUninstall uses the second shop, as hookdrill run repairs the install on the first by itself.
func lateUninstall(t tools) finding {
	const domain = shop.SecondDomain
	if skip := t.observe.install(domain); skip != nil {
		return *skip
	}
	database := watchDatabase(t)
	defer database.Close()
	hasSession := sessionProbe(t, database, domain)
	if hasSession == nil {
		return skipped("nothing shows whether the app holds a session")
	}
	send := unguarded(t, t.sub, domain).send
	settle := t.observe.observers.pace.fullSettle()

	// A session that outlasts a late uninstall proves something only if a timely one removes it.
	var timely history.Delivery
	t.observe.withTrouble(shop.Unauthorized, func() {
		timely = send.ordinary()
		send.pause(settle)
	})
	if !delivered(timely) {
		f := inconclusive("even a timely "+uninstalledTopic+" fails", "see what uninstall finds").withProof(timely)
		return *cmp.Or(ordinaryFailsToo(t), &f)
	}
	if hasSession() {
		return skipped("even a timely " + uninstalledTopic + " leaves the session in place")
	}
	if skip := t.observe.install(domain); skip != nil {
		return *skip
	}
	if !hasSession() {
		return skipped("nothing shows whether the app holds a session")
	}

	const what = "an " + uninstalledTopic + " from an hour before the install"
	late := send.one(send.build(variation{at: time.Now().Add(-time.Hour)}))
	if !delivered(late) {
		return badResponse(Warn, late, what).withFix(ignoredDeliveryFix)
	}
	send.pause(settle)
	kept := hasSession()
	if obstacle := t.observe.observers.obstacle(CallEvidence); obstacle != nil {
		return *obstacle
	}
	if !kept {
		return fault(Warn, late, what+" removed the new session")
	}
	return pass("%s left the session in place", what)
}
