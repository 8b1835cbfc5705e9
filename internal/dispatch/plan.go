package dispatch

import (
	"cmp"
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// MaxCopies bounds the copies of one delivery; more is a job for burst.
const MaxCopies = 1000

// A Plan is deliveries that are ready to go. The caller may change it before
// it is sent. When filters let nothing through, it holds only notes.
type Plan struct {
	Deliveries []history.Delivery
	// Together releases them all at the same instant.
	Together bool
	// Retry says whether a failed one is tried again.
	Retry bool
	// Wire varies how each first attempt is written. Gate and Progress are the run's.
	Wire sender.Options
	// Pause is how long to wait before the first goes out.
	Pause time.Duration
	// Notes are what the user should be told: a filter that failed, a shop that was swapped.
	Notes []string

	setup *Setup
}

// PlanOf is a plan to send deliveries exactly as they are.
func (s *Setup) PlanOf(deliveries ...history.Delivery) Plan {
	return Plan{Deliveries: deliveries, Retry: s.Retry, setup: s}
}

// Plan builds and signs what a spec asks for: one delivery for each route and copy.
func (a Aim) Plan(asked Spec) (Plan, error) {
	spec, err := a.settle(asked)
	if err != nil {
		return Plan{}, err
	}
	plan := a.PlanOf()
	plan.Together = spec.Together
	routes, notes, err := a.Routes(spec)
	if err != nil {
		return Plan{}, err
	}
	if plan.Notes = notes; asked.Shop == "" && spec.Shop != a.Shop {
		plan.Notes = append(plan.Notes, throwawayNote(spec.Topic, a.Shop))
	}
	for i, route := range routes {
		if err := a.planRoute(&plan, spec, route, i); err != nil {
			return Plan{}, err
		}
	}
	return plan, nil
}

func throwawayNote(topic, shop string) string {
	return fmt.Sprintf("%s makes apps delete data, so it comes from the throwaway shop %s; --shop %s sends it from there",
		topic, ThrowawayShop, shop)
}

func (a Aim) planRoute(plan *Plan, spec Spec, route appconfig.Route, index int) error {
	if route.Err != nil {
		return route.Err
	}
	whole, err := a.payload(spec, route)
	if err != nil {
		return err
	}
	if route.Filter != nil && !spec.Raw {
		if miss := route.Filter.Match(whole); miss != nil {
			plan.Notes = append(plan.Notes, fmt.Sprintf("%s is not sent to %s: %s", spec.Topic, route.URI, miss))
			return nil
		}
	}
	w := sender.Webhook{
		Topic: spec.Topic, Body: included(whole, spec, route), Shop: spec.Shop, APIVersion: a.VersionFor(route),
		EventID: spec.id(0), TriggeredAt: spec.At, Provider: a.Provider, Name: route.Name,
	}
	if route.Event != nil {
		w.Handle = route.Event.Handle
		if route.Event.Query != "" && spec.Body == nil && len(spec.Changes) == 0 {
			plan.Notes = append(plan.Notes, fmt.Sprintf("hookdrill does not run the query of %s, so data is empty; fill it with --set 'data:={…}'", w.Handle))
		}
	}
	for n := range max(spec.Copies, 1) {
		if n > 0 && !spec.NewID {
			plan.Deliveries = append(plan.Deliveries, plan.Deliveries[len(plan.Deliveries)-1])
			continue
		}
		w.WebhookID = spec.id(1 + index*MaxCopies + n)
		d := history.Delivery{
			Delivery: w.Delivery(a.Target.URL(route.Path), a.Secret.Reveal()),
			Topic:    w.Topic, Shop: w.Shop, WebhookID: w.WebhookID, EventID: w.EventID, Case: spec.Case,
			Method: cmp.Or(route.Method, a.Method), Provider: a.Provider, Origin: history.Send,
		}
		if err := a.finish(&d, spec.Sending, route.URI); err != nil {
			return err
		}
		plan.Deliveries = append(plan.Deliveries, d)
	}
	return nil
}

// finish does to a validly signed delivery what is left: the forgery, the
// envelope and the user's headers.
func (s *Setup) finish(d *history.Delivery, how Sending, uri string) (err error) {
	d.App, d.Signature, d.Expect = s.App.Dir, cmp.Or(how.Signature, Valid), how.Expect
	d.Deliberate = forged(d) || d.Expect >= 300
	if forged(d) && d.Signature != Foreign {
		d.Headers = s.sign(d)
	}
	switch d.Method {
	case envelope.GooglePubSub:
		d.Delivery = envelope.PubSub(d.Delivery, uri)
	case envelope.AmazonEventBridge:
		d.Delivery, err = envelope.EventBridge(d.Delivery, uri)
	}
	if len(s.Headers) > 0 {
		d.Headers = s.addHeaders(d.Headers)
		d.WebhookID = cmp.Or(s.Headers.Get("X-Shopify-Webhook-Id"), d.WebhookID)
		d.EventID = cmp.Or(s.Headers.Get("X-Shopify-Event-Id"), d.EventID)
		d.Shop = cmp.Or(s.Headers.Get("X-Shopify-Shop-Domain"), d.Shop)
	}
	return err
}

// id returns the event's nth UUID. The same seed, time and topic give the same ones.
func (spec Spec) id(n int) string {
	key := binary.BigEndian.AppendUint64(append(make([]byte, 0, 96), uuid.Nil[:]...), spec.Seed)
	key = binary.BigEndian.AppendUint64(key, uint64(spec.At.UnixNano()))
	key = strconv.AppendInt(append(key, spec.Topic...), int64(n), 10)
	digest := sha1.Sum(key) // uuid.NewSHA1, without its allocations
	id := uuid.UUID(digest[:16])
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80 // dressed as version 4, like Shopify's
	return id.String()
}

// Join makes one plan of several, which goes out as the first would.
func Join(plans []Plan) Plan {
	all := plans[0]
	for _, plan := range plans[1:] {
		all.Deliveries = slices.Concat(all.Deliveries, plan.Deliveries)
		all.Notes = slices.Concat(all.Notes, plan.Notes)
	}
	return all
}
