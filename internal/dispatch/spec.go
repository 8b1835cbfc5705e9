package dispatch

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/filter"
	"github.com/hookdrill/hookdrill/internal/suggest"
	"github.com/hookdrill/hookdrill/sender"
)

// ThrowawayShop sends what could harm a real store's data.
const ThrowawayShop = "hookdrill-throwaway.myshopify.com"

// A Spec says what to send. Only Topic is needed.
type Spec struct {
	Topic, Case string
	// Body, unless nil, takes the fixture's place. See [ReadBody].
	Body []byte
	// Raw sends Body untouched, past filters and include_fields.
	Raw bool
	// Seed 0 and the zero At are fresh each time. Created is as in package fixtures.
	Seed        uint64
	At, Created time.Time
	Sending

	// Shop, if set, is the sender whatever the topic and the settings.
	Shop string
	// Route, if set, takes the place of the topic's routes.
	Route *appconfig.Route
	// Anywhere sends a topic that has no route to "/", rather than failing.
	Anywhere bool
	// Buffer, if it has room, is where the fixture is built, so the plan is good
	// only until the next use of it. It needs a Route: two would overwrite each other.
	Buffer []byte

	resolved bool
}

// Sending is how to send a payload, be it new or replayed.
type Sending struct {
	Changes []edit.Change
	// Copies is how many go out in all; 0 is 1.
	Copies int
	// Together releases the copies at the same instant, and NewID gives each its own Webhook-Id.
	Together, NewID bool
	// Signature is one of [Signatures]; "" is valid.
	Signature string
	// Expect is the status that counts as success; 0 is any 2xx.
	Expect int
	// Confirmed lets a destructive topic come from the real shop.
	Confirmed bool
}

// Resolve spells the topic and the case as they are known, and reads the
// user's own case if that is the one meant. Planning does this by itself; do
// it first to find mistakes early, or to plan one spec many times.
func (s *Setup) Resolve(spec Spec) (Spec, error) {
	if spec.resolved {
		return spec, nil
	}
	spec.resolved = true
	topic, err := s.Topic(spec.Topic)
	if err != nil {
		return spec, s.allowUnknown(spec, err)
	}
	spec.Topic = topic.Name
	if spec.Body != nil {
		return spec, nil
	}
	if spec.Case, err = findCase(topic, cmp.Or(strings.TrimSpace(spec.Case), defaultCase)); err != nil {
		return spec, err
	}
	if own, ok := s.ownCase(spec.Topic, spec.Case); ok {
		spec.Body, err = ReadBody(filepath.Join(s.App.Dir, own.shown), nil)
	}
	return spec, err
}

// allowUnknown lets the user's own body go out under a topic that is new to
// us, unless the topic looks like a typo.
func (s *Setup) allowUnknown(spec Spec, unknown error) error {
	var names []string
	for _, t := range fixtures.Topics() {
		names = append(names, t.Name)
	}
	if spec.Body != nil && (s.Provider == sender.Shopwaive || wellFormedTopic(spec.Topic) && suggest.Nearest(spec.Topic, names) == "") {
		return nil
	}
	return unknown
}

func findCase(topic Topic, name string) (string, error) {
	var names []string
	for _, c := range topic.Cases {
		names = append(names, c.Name)
	}
	if i := slices.IndexFunc(names, func(c string) bool { return strings.EqualFold(c, name) }); i >= 0 {
		return names[i], nil
	}
	if len(names) == 0 {
		return "", fmt.Errorf("no payload is known for %s; give one with --body FILE", topic.Name)
	}
	if near := suggest.Nearest(name, names); near != "" {
		return "", fmt.Errorf("%s has no case %.40q; did you mean %s?", topic.Name, name, near)
	}
	return "", fmt.Errorf("%s has no case %.40q; use one of %s, or save your own as %s", topic.Name, name,
		strings.Join(names, ", "), filepath.Join(casesFolder, topic.Name, "NAME.json"))
}

// settle resolves a spec and fixes what is left to chance, so that all its
// deliveries tell of one event.
func (s *Setup) settle(spec Spec) (Spec, error) {
	if spec.Raw && len(spec.Changes) > 0 {
		return spec, errors.New("--raw sends exact bytes, so they cannot be changed; use --body with --set")
	}
	if spec.Seed == 0 {
		spec.Seed = rand.Uint64()
	}
	if spec.At.IsZero() {
		spec.At = time.Now()
	}
	if spec.Shop == "" && s.Guarded(spec.Topic) && !spec.Confirmed {
		spec.Shop = ThrowawayShop
	}
	spec.Shop = cmp.Or(spec.Shop, s.Shop)
	return s.Resolve(spec)
}

// Guarded reports whether a topic goes out from [ThrowawayShop] until the user
// confirms the real one.
func (s *Setup) Guarded(topic string) bool {
	if t, err := fixtures.Lookup(topic); err == nil {
		topic = t.Name
	}
	return appconfig.Destructive(topic) && !s.Typed("shop")
}

// payload is the whole body for a route, before its filter and include_fields.
func (s *Setup) payload(spec Spec, route appconfig.Route) (body []byte, err error) {
	switch {
	case spec.Body != nil:
		body = spec.Body
	case route.Event != nil:
		body = envelope.EventBody(*route.Event, spec.Seed)
	default:
		body, err = fixtures.Append(spec.Buffer[:0], spec.Topic, fixtures.Options{
			Case: spec.Case, Shop: spec.Shop, APIVersion: s.VersionFor(route), Seed: spec.Seed, At: spec.At, Created: spec.Created,
		})
	}
	if err != nil || len(spec.Changes) == 0 {
		return body, err
	}
	return edit.Apply(body, spec.Changes)
}

func included(body []byte, spec Spec, route appconfig.Route) []byte {
	if spec.Raw || len(route.IncludeFields) == 0 {
		return body
	}
	return filter.Include(body, route.IncludeFields)
}

// Payload returns the body as the topic's first route gets it, and the whole
// one that its include_fields were taken from. It needs no secret or target.
func (s *Setup) Payload(spec Spec) (sent, whole []byte, err error) {
	if spec, err = s.settle(spec); err != nil {
		return nil, nil, err
	}
	routes, _ := s.routesFor(spec, s.To.Path)
	route := append(routes, appconfig.Route{})[0]
	if whole, err = s.payload(spec, route); err != nil {
		return nil, nil, err
	}
	return included(whole, spec, route), whole, nil
}
