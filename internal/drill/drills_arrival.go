package drill

import (
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
)

// arrivalDrills send one resource's topics in the ways in which Shopify mixes them.
func arrivalDrills() []drill {
	return []drill{{
		name:          "arrival-order",
		wants:         "the same work when an order's create comes last, as it did from a real store",
		fix:           "let whichever topic comes first store the order, and do each piece of work once the order's fields call for it",
		run:           arrivalOrder,
		scope:         eachTopic,
		needs:         []need{isTopic("orders/create"), hasLaterOrderTopic, hasFreshIDs},
		reads:         readsEffects,
		follows:       []string{"out-of-order"},
		defaultTopics: naturalOrder[:3],
	}, {
		name:    "shared-event",
		wants:   "the usual work for each of two topics that share an Event-Id",
		fix:     "deduplicate on X-Shopify-Webhook-Id: one action of a merchant sends several topics with one X-Shopify-Event-Id",
		run:     sharedEvent,
		needs:   []need{showsEffects, fromShopify, hasEventID, hasFreshIDs, hasOtherTopic},
		reads:   readsEffects,
		follows: []string{"second-subscription"},
	}, {
		name:          "after-delete",
		wants:         "a deleted resource that stays deleted when an older update comes late",
		fix:           "keep the id and the time of what was deleted, and ignore an update that is older",
		run:           afterDelete,
		scope:         eachTopic,
		needs:         []need{isUpdateWithDelete, hasFreshIDs, showsState},
		reads:         readsState,
		defaultTopics: []string{"products/create", "products/update", "products/delete"},
	}}
}

var (
	naturalOrder = []string{"orders/create", "orders/paid", "orders/updated", "orders/updated"}
	// realOrder is how a real store delivered one order, with no failure.
	realOrder = []string{"orders/updated", "orders/paid", "orders/updated", "orders/create"}
)

func isTopic(topics ...string) need {
	return func(_ *app, s *subscription) *finding {
		return skipUnless(slices.Contains(topics, s.Topic), "the route does not take "+list(topics, "or"))
	}
}

func hasLaterOrderTopic(a *app, s *subscription) *finding {
	takesOne := a.sibling(s, "orders/paid") != nil || a.sibling(s, "orders/updated") != nil
	return skipUnless(takesOne, "the app takes neither orders/paid nor orders/updated")
}

func isUpdateWithDelete(a *app, s *subscription) *finding {
	hasDelete := a.sibling(s, s.resource()+"/delete") != nil
	return skipUnless(s.isUpdate() && hasDelete, "it needs a resource's update and delete topics")
}

func hasOtherTopic(a *app, s *subscription) *finding {
	return skipUnless(len(a.otherTopics(s)) > 0, "it needs two topics")
}

// otherTopics returns the subscriptions that one action could reach together with this one.
// Those about the same kind of resource come first.
func (a *app) otherTopics(s *subscription) []*subscription {
	others := filter(a.subs, func(other *subscription) bool {
		return other.Topic != s.Topic && other.Event == nil && !other.throwaway && !other.sameResource && !other.mayDoNothing()
	})
	related := filter(others, func(other *subscription) bool { return other.resource() == s.resource() })
	unrelated := filter(others, func(other *subscription) bool { return other.resource() != s.resource() })
	return slices.Concat(related, unrelated)
}

func arrivalOrder(t tools) finding {
	var arrival []string
	for _, topic := range realOrder {
		s := t.app.sibling(t.sub, topic)
		if s == nil {
			continue
		}
		if !takesOrdinary(t.on(s)) {
			return s.blocked()
		}
		arrival = append(arrival, strings.TrimPrefix(topic, "orders/"))
	}
	c := comparison{what: "the order " + strings.Join(arrival, ", "), twinWhat: "the natural order", twin: orderSequence(t, naturalOrder)}
	if t.observe.watchesEffects() {
		natural := t.observe.run(c.twin)
		if d, refused := natural.refused(); refused {
			return badResponse(Fail, d, d.Topic+" after the order's create").withFix(anyOrderFix)
		}
		c.twinEffects = natural.effects()
	}

	r := t.observe.run(orderSequence(t, realOrder))
	if d, refused := r.refused(); refused {
		return badResponse(Fail, d, d.Topic+" in "+c.what)
	}
	if len(c.twinEffects) == 0 {
		return t.observe.unseenEffects("2xx for " + c.what)
	}
	if f := c.blameMissing(t.observe, r); f != nil {
		return *f
	}
	return pass("%s did the same work as %s", c.what, c.twinWhat)
}

// orderSequence sends those of the topics that the app takes, about one order. Shopify writes each
// payload as it sends it, so each is newer than the one before, and none is rightly ignored as stale.
func orderSequence(t tools, topics []string) sequence {
	return func(startWatching func(history.Delivery)) []history.Delivery {
		timeline := newTimeline()
		var all []history.Delivery
		var create history.Delivery
		for i, topic := range topics {
			s := t.app.sibling(t.sub, topic)
			if s == nil {
				continue
			}
			d := t.on(s).send.build(timeline.at(timeline.created.Add(time.Duration(i+1) * time.Second)))
			all = append(all, d)
			if s == t.sub {
				create = d
			}
		}
		startWatching(create)
		return t.observe.oneAtATime(all...)
	}
}

// sharedEvent judges the subscription's topic as the second of two.
func sharedEvent(t tools) finding {
	if len(t.observe.usualEffects()) == 0 {
		return t.observe.unseenEffects("2xx for an ordinary delivery")
	}
	first := pickSubscription(t, t.app.otherTopics(t.sub), readsEffects)
	if !first.usable() {
		return first.blocked()
	}

	// A second topic about the same resource may rightly add nothing that shows. Another resource does.
	for _, sameResource := range []bool{true, false} {
		pair := topicPair{first: first, sameResource: sameResource}
		c := comparison{
			what:     t.sub.Topic + " with the Event-Id of " + first.Topic,
			twinWhat: "one with an Event-Id of its own",
			twin:     pair.sequence(t),
		}
		c.twinEffects = t.observe.run(c.twin).effects()
		if len(c.twinEffects) == 0 {
			continue
		}
		pair.sameEvent = true
		r := t.observe.run(pair.sequence(t))
		if d, refused := r.refused(); refused {
			return badResponse(Fail, d, "one of two topics with one Event-Id")
		}
		if f := c.blameMissing(t.observe, r); f != nil {
			return *f
		}
		return pass("%s had its usual effect", c.what)
	}
	return t.observe.unseenEffects("2xx for two topics")
}

// A topicPair is a delivery of the first topic, and then one of the drill's own.
type topicPair struct {
	first                   *subscription
	sameResource, sameEvent bool
}

func (p topicPair) sequence(t tools) sequence {
	return func(startWatching func(history.Delivery)) []history.Delivery {
		timeline := newTimeline()
		first := t.on(p.first).send.build(timeline.creation())
		if !p.sameResource {
			timeline = newTimeline()
		}
		v := timeline.at(timeline.created.Add(time.Second))
		if p.sameEvent {
			v.eventID = first.EventID
		}
		second := t.send.build(v)
		first = t.send.one(first)
		startWatching(second)
		return []history.Delivery{first, t.send.one(second)}
	}
}
