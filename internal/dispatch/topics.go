package dispatch

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/suggest"
)

// A Topic is one that can be sent from here. Its cases include the user's own.
type Topic struct {
	fixtures.Topic
	Subscribed bool
}

// Topics lists, by name, the built-in topics and those that only the app's
// config or the user's own cases know.
func (s *Setup) Topics() []Topic { return s.topicsBeside(fixtures.Topics()) }

func (s *Setup) topicsBeside(builtIn []fixtures.Topic) []Topic {
	byName := map[string]Topic{}
	for _, t := range builtIn {
		byName[t.Name] = Topic{Topic: t}
	}
	for _, route := range s.App.Routes {
		t := byName[route.Topic]
		t.Name, t.Subscribed = route.Topic, true
		if route.Event != nil {
			t.Cases = []fixtures.Case{{Name: defaultCase, Description: "an Events delivery"}}
		}
		byName[t.Name] = t
	}
	for _, own := range s.ownCases() {
		name := own.topic
		if routes := s.App.RoutesFor(name); len(routes) > 0 {
			name = routes[0].Topic
		}
		t := byName[name]
		c := fixtures.Case{Name: own.name, Description: "your own, in " + own.shown}
		t.Name, t.Cases = name, slices.Clone(t.Cases)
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

// Topic finds a topic in either spelling and any letter case.
func (s *Setup) Topic(name string) (Topic, error) {
	name = strings.TrimSpace(name)
	builtIn, unknown := fixtures.Lookup(name)
	candidates := []fixtures.Topic{builtIn}
	if unknown != nil {
		candidates = fixtures.Topics()
	}
	var others []string
	group, inGroup := strings.ToLower(strings.TrimRight(name, "/*")), 0
	for _, t := range s.topicsBeside(candidates) {
		if t.Name == builtIn.Name || unknown != nil && strings.EqualFold(t.Name, name) {
			return t, nil
		}
		if t.Subscribed {
			others = append(others, t.Name)
		}
		if strings.HasPrefix(t.Name, group+"/") {
			inGroup++
		}
	}
	if inGroup > 1 {
		return Topic{}, fmt.Errorf("%q is a group of %d topics; name one, from the list of hookdrill topics %s", name, inGroup, group)
	}
	if near := suggest.Nearest(name, others); near != "" && near != strings.ToLower(near) { // an Events topic, which fixtures cannot suggest
		return Topic{}, fmt.Errorf("unknown topic %.60q; did you mean %s?", name, near)
	}
	return Topic{}, unknown
}
