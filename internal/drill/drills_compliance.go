package drill

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/plan"
)

func complianceDrills() []drill {
	return []drill{{
		name: "compliance", wants: "the three compliance topics subscribed, with 2xx for a delivery and 401 for a forgery",
		fix: `App Store review needs a subscription with compliance_topics = ["` + strings.Join(appconfig.ComplianceTopics(), `", "`) +
			`"]; an app that is not listed there can --skip compliance`,
		scope: once, needs: []need{fromShopify, complianceApplies}, run: compliance,
	}}
}

// complianceApplies to a check of a whole app, and to one that asks for it.
func complianceApplies(c *check, _ *subscription) *finding {
	switch {
	case slices.ContainsFunc(c.subs, func(s *subscription) bool { return appconfig.IsCompliance(s.Topic) }):
		return nil
	case c.aim.App.File == "":
		return unless(false, "there is no app config", "run in the app's folder, or name a compliance topic")
	}
	return unless(len(c.Topics) == 0 && !c.oneRoute() || len(c.Only) > 0, "the check is of other topics", "add --only compliance")
}

func compliance(t *trial) finding {
	missing := slices.DeleteFunc(appconfig.ComplianceTopics(), func(topic string) bool { return len(t.aim.App.RoutesFor(topic)) > 0 })
	if t.aim.App.File != "" && len(missing) > 0 {
		t.sub = &subscription{} // it has no route
		t.sub.Topic = missing[0]
		return finding{verdict: Fail, got: filepath.Base(t.aim.App.File) + " does not subscribe to " + list(missing, "or"), fix: t.fix}
	}
	var sent []string
	for _, s := range t.candidates {
		if !appconfig.IsCompliance(s.Topic) {
			continue
		}
		t.sub, sent = s, append(sent, s.Topic)
		if f := t.ordinary(s); f.verdict != Pass {
			if f.bad() {
				f.verdict = Fail
			}
			return f
		}
		if signs(t.check, s) != nil {
			continue
		}
		if f := t.expect401(forgery{t.forgery(plan.Wrong), "a forged " + s.Topic, verifyFix}); f.bad() {
			return f
		}
	}
	if len(sent) == 0 {
		return passed("all three are subscribed; none was sent")
	}
	return passed("2xx, and 401 for a forgery, on %d of the 3 topics", len(sent))
}
