// Package catalog knows the topics that can be sent from an app's folder, and their
// cases: the built-in ones and the user's own.
package catalog

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/suggest"
)

// A Topic is one that can be sent from here. Its cases include the user's own.
type Topic struct {
	fixtures.Topic
	Subscribed bool
}

// Topics lists, by name, the built-in topics and those that only the app's
// config or the user's own cases know.
func Topics(app *appconfig.App) []Topic { return withAppTopics(app, fixtures.Topics()) }

// withAppTopics adds the app's subscriptions and the user's cases to built-in topics.
func withAppTopics(app *appconfig.App, builtIn []fixtures.Topic) []Topic {
	byName := map[string]Topic{}
	for _, t := range builtIn {
		byName[t.Name] = Topic{Topic: t}
	}
	for _, route := range app.Routes {
		t := byName[route.Topic]
		t.Name = route.Topic
		t.Subscribed = true
		if route.Event != nil {
			t.Cases = []fixtures.Case{{Name: defaultCase, Description: "an Events delivery"}}
		}
		byName[t.Name] = t
	}
	for _, own := range ownCases(app) {
		name := own.topic
		if routes := app.RoutesFor(name); len(routes) > 0 {
			name = routes[0].Topic
		}
		t := byName[name]
		c := fixtures.Case{Name: own.name, Description: "your own, in " + own.path}
		t.Name = name
		t.Cases = slices.Clone(t.Cases)
		if i := slices.IndexFunc(t.Cases, func(c fixtures.Case) bool { return strings.EqualFold(c.Name, own.name) }); i >= 0 {
			t.Cases[i] = c
		} else {
			t.Cases = append(t.Cases, c)
		}
		byName[name] = t
	}
	return slices.SortedFunc(maps.Values(byName), func(a, b Topic) int {
		return cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
}

// Find finds a topic in either spelling and any letter case.
func Find(app *appconfig.App, name string) (Topic, error) {
	name = strings.TrimSpace(name)
	builtIn, unknown := fixtures.Lookup(name)
	candidates := []fixtures.Topic{builtIn}
	if unknown != nil {
		candidates = fixtures.Topics()
	}
	var subscribed []string
	group := strings.ToLower(strings.TrimRight(name, "/*"))
	inGroup := 0
	for _, t := range withAppTopics(app, candidates) {
		if t.Name == builtIn.Name || unknown != nil && strings.EqualFold(t.Name, name) {
			return t, nil
		}
		if t.Subscribed {
			subscribed = append(subscribed, t.Name)
		}
		if strings.HasPrefix(t.Name, group+"/") {
			inGroup++
		}
	}
	if inGroup > 1 {
		return Topic{}, fmt.Errorf("%q is a group of %d topics; name one, from the list of hookdrill topics %s", name, inGroup, group)
	}
	// Only Events topics have capitals, and package fixtures cannot suggest those.
	if near := suggest.Nearest(name, subscribed); near != strings.ToLower(near) {
		return Topic{}, fmt.Errorf("unknown topic %.60q; did you mean %s?", name, near)
	}
	if looksLikeEvents, _ := regexp.MatchString(`^([A-Z][a-z]+)+/(create|update|delete)$`, name); looksLikeEvents {
		return Topic{}, fmt.Errorf("%w (An Events topic needs an [[events.subscription]] in the app's config.)", unknown)
	}
	return Topic{}, unknown
}

// IsNewTopic reports whether a name that is not in the catalog looks like a topic
// that Shopify may have added, rather than like a typo.
func IsNewTopic(name string) bool {
	var known []string
	for _, topic := range fixtures.Topics() {
		known = append(known, topic.Name)
	}
	return wellFormedTopic(name) && suggest.Nearest(name, known) == ""
}
