package drill

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/plan"
)

// A subscription is one topic on one route, and what is known of it so far.
type subscription struct {
	appconfig.Route
	url, shop string
	// throwaway is true when shop stands in for the real one.
	throwaway bool
	// start is the payload that the drills vary, and sample one that was built from it.
	start  plan.Request
	sample []byte
	// pinned is true when every payload is about the same resource, as after --set id=….
	pinned bool

	// ordinary is what became of an ordinary delivery, once one has been sent.
	ordinary *finding
	// everyTopic marks a refusal that came before the handler looked at the topic.
	everyTopic bool
	// unit is what one delivery adds to the count, once that has been measured.
	unit *int64
}

func (s *subscription) accepted() bool { return s.ordinary != nil && s.ordinary.verdict == Pass }

// took is how long the ordinary delivery took.
func (s *subscription) took() time.Duration { return s.ordinary.proof.Last().Timing.Total }

func (c *check) anyAccepted() bool { return slices.ContainsFunc(c.subs, (*subscription).accepted) }

// subscribe settles which topics go where.
func (c *check) subscribe() error {
	var refusal error
	for _, topic := range c.wantedTopics() {
		routes, notes, err := c.routesOf(topic)
		for _, route := range routes {
			err = cmp.Or(err, c.add(route))
		}
		if err != nil && len(c.Topics) > 0 {
			return err
		}
		if refusal = cmp.Or(refusal, err); err != nil {
			notes = []string{"Not drilled: " + err.Error()}
		}
		for _, note := range notes {
			c.note(note + ".")
		}
	}
	if len(c.subs) == 0 {
		return refusal
	}
	slices.SortStableFunc(c.subs, func(a, b *subscription) int { return cmp.Compare(a.rank(), b.rank()) })
	return c.applyPayload()
}

// routesOf refuses a topic that nobody named and that the app takes only by
// another method. A send would post it to /, which no handler is meant to take.
func (c *check) routesOf(topic string) (routes []appconfig.Route, notes []string, err error) {
	routes = c.aim.App.RoutesFor(topic)
	if len(c.Topics) == 0 && len(routes) > 0 && !slices.ContainsFunc(routes, func(r appconfig.Route) bool { return r.Method == c.aim.Method }) {
		return nil, nil, fmt.Errorf("the app takes %s only at %s; drill it with hookdrill check %[1]s --delivery-method %[3]s --to PORT/PATH",
			topic, routes[0].URI, routes[0].Method)
	}
	routes, advised, err := c.aim.Routes(plan.Request{Topic: topic})
	return routes, advice.Lines(advised), err
}

// wantedTopics are those named, else those of the app's config, else a guess.
func (c *check) wantedTopics() []string {
	if len(c.Topics) > 0 {
		return c.Topics
	}
	var topics []string
	for _, route := range c.aim.App.Routes {
		if !slices.Contains(topics, route.Topic) && (!c.oneRoute() || route.Path == c.aim.Target.Path) {
			topics = append(topics, route.Topic)
		}
	}
	switch {
	case len(topics) > 0:
		return topics
	case len(c.drills) == 1 && c.chosen("compliance"):
		return appconfig.ComplianceTopics()
	}
	return []string{"orders/create", "orders/updated"}
}

// oneRoute reports whether the target's path picks one of the config's routes.
func (c *check) oneRoute() bool {
	path := c.aim.Target.Path
	return path != "" && slices.ContainsFunc(c.aim.App.Routes, func(r appconfig.Route) bool { return r.Path == path })
}

func (c *check) add(route appconfig.Route) error {
	s := &subscription{Route: route, url: c.label(route.Path), shop: c.aim.Shop}
	if route.Err != nil || slices.ContainsFunc(c.subs, func(o *subscription) bool { return o.Topic == s.Topic && o.url == s.url }) {
		return route.Err
	}
	if s.throwaway = appconfig.Destructive(s.Topic) && !c.Destructive; s.throwaway {
		s.shop = plan.ThrowawayShop
	}
	err := c.startFrom(s, plan.Request{Body: c.Payload.Body})
	if err == nil {
		c.subs = append(c.subs, s)
	}
	return err
}

// label is the address of a path, as results show it.
func (c *check) label(path string) string { return c.hideSecrets(c.aim.Target.URL(path)) }

// applyPayload gives the user's payload to each topic that it fits.
func (c *check) applyPayload() error {
	p := c.Payload
	if p.Body != nil && len(c.Topics) == 0 && slices.ContainsFunc(c.subs, func(s *subscription) bool { return s.resource() != c.subs[0].resource() }) {
		return errors.New("--body cannot be the payload of all the app's topics; name those that it is for, as in hookdrill check " + c.subs[0].Topic)
	}
	if p.Case == "" && len(p.Changes) == 0 {
		return nil
	}
	var misfits []string
	var first error
	for _, s := range c.subs {
		if err := c.startFrom(s, p); err != nil {
			misfits, first = append(misfits, s.Topic), cmp.Or(first, err)
		}
	}
	if len(misfits) == len(c.subs) {
		return first
	}
	if first != nil {
		c.note(fmt.Sprintf("Your payload does not fit %s, so the default one was sent there (%v).", list(misfits, "or"), first))
	}
	return nil
}

// startFrom makes p the subscription's payload, unless that cannot be built.
func (c *check) startFrom(s *subscription, p plan.Request) error {
	start, err := plan.Resolve(c.aim.Config, plan.Request{
		Topic: s.Topic, Case: p.Case, Body: p.Body, Sending: plan.Sending{Changes: p.Changes}, Shop: s.shop, Route: &s.Route,
	})
	if err != nil {
		return err
	}
	one, _, oneErr := plan.Payload(c.aim.Config, start)
	other, _, otherErr := plan.Payload(c.aim.Config, start)
	if err := cmp.Or(oneErr, otherErr); err != nil {
		return err
	}
	s.start, s.sample, s.pinned = start, one, resourceID(one) == resourceID(other)
	return nil
}

// rank puts first the topics that tell most about a route.
func (s *subscription) rank() int {
	switch {
	case s.Topic == "orders/create":
		return 0
	case appconfig.Destructive(s.Topic), appconfig.IsCompliance(s.Topic):
		return 3
	case s.hasCase("unicode"):
		return 1
	}
	return 2
}

func (s *subscription) hasCase(name string) bool {
	topic, _ := fixtures.Lookup(s.Topic) // an unknown topic has no cases
	return slices.ContainsFunc(topic.Cases, func(c fixtures.Case) bool { return c.Name == name })
}

// resource is "orders" for orders/create.
func (s *subscription) resource() string {
	resource, _, _ := strings.Cut(s.Topic, "/")
	return resource
}

// byRoute groups subscriptions by their address, and keeps their order.
func byRoute(subs []*subscription) [][]*subscription {
	var groups [][]*subscription
	for _, s := range subs {
		i := slices.IndexFunc(groups, func(group []*subscription) bool { return group[0].url == s.url })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], s)
	}
	return groups
}
