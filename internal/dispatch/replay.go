package dispatch

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// Captured turns a capture into a delivery to replay.
func Captured(c capture.Capture) history.Delivery {
	return history.Delivery{
		Delivery: sender.Delivery{URL: c.Path, Headers: c.Headers, Body: c.Body},
		Topic:    c.Topic, Shop: c.Shop, WebhookID: c.WebhookID, EventID: c.EventID, Provider: c.Provider, Origin: history.Received,
	}
}

// Unwrapped returns the headers and the payload of a delivery, taken out of
// its envelope if it has one.
func Unwrapped(d history.Delivery) (sender.Delivery, error) {
	if cmp.Or(d.Method, envelope.HTTP) == envelope.HTTP {
		return d.Delivery, nil
	}
	inside, err := capture.Parse(d.Body)
	if err != nil {
		return d.Delivery, fmt.Errorf("cannot open the envelope of delivery %d: %w", d.ID, err)
	}
	return sender.Delivery{URL: d.URL, Headers: inside[0].Headers, Body: inside[0].Body}, nil
}

// Replay plans to send a delivery again: the same bytes and ids, signed with
// today's secret. A body that is not nil takes the payload's place. A forgery
// stays one, unless it was ours and how names another signature.
func (s *Setup) Replay(ctx context.Context, old history.Delivery, body []byte, how Sending) (Plan, error) {
	if s.NoSecret != nil {
		return Plan{}, s.NoSecret
	}
	plan := s.PlanOf()
	plan.Together = how.Together
	before, err := Unwrapped(old)
	if err != nil {
		return Plan{}, err
	}
	d := history.Delivery{
		Delivery: before, Topic: old.Topic, Shop: old.Shop, WebhookID: old.WebhookID, EventID: old.EventID, Case: old.Case,
		Method: cmp.Or(old.Method, envelope.HTTP), Provider: old.Provider, Origin: history.Replay, ReplayOf: old.ID,
	}
	if s.Typed("delivery-method") {
		d.Method = s.Method
	}
	if err := s.readdress(ctx, &plan, &d, old); err != nil {
		return Plan{}, err
	}
	if err := changeBody(&d, body, how.Changes); err != nil {
		return Plan{}, err
	}
	s.changeSender(&plan, &d, how.Confirmed)

	foreignForgery := forged(&old) && (old.Origin == history.Received || old.Origin == history.Forward || old.Signature == Foreign)
	switch {
	case foreignForgery:
		how.Signature = Foreign
		plan.Notes = append(plan.Notes, fmt.Sprintf("delivery %d came with a bad signature, so it is not signed anew", old.ID))
	case how.Signature == "":
		how.Signature, how.Expect = old.Signature, cmp.Or(how.Expect, old.Expect)
	}
	err = s.replayCopies(&plan, d, old, before, how)
	return plan, err
}

func (s *Setup) replayCopies(plan *Plan, d, old history.Delivery, before sender.Delivery, how Sending) error {
	if how.Signature != Foreign {
		d.Headers = s.sign(&d)
	}
	uri := ""
	if i := slices.IndexFunc(s.App.RoutesFor(d.Topic), func(r appconfig.Route) bool { return r.Method == d.Method }); i >= 0 {
		uri = s.App.RoutesFor(d.Topic)[i].URI
	}
	for n := range max(how.Copies, 1) {
		next := d
		if how.NewID {
			next.WebhookID, next.ReplayOf = uuid.NewString(), 0
			next.Headers = replaceHeader(next.Headers, "Webhook-Id", next.WebhookID)
		}
		same := next.Method == old.Method && bytes.Equal(next.Body, before.Body) && slices.Equal(next.Headers, before.Headers)
		if err := s.finish(&next, how, uri); err != nil {
			return err
		}
		if same && next.Method != envelope.HTTP && !next.Deliberate {
			next.Body = old.Body // the envelope too keeps its bytes
		}
		if n == 0 && old.ID != 0 {
			next.Note = fmt.Sprintf("replay of %d", old.ID)
			if how.NewID {
				next.Note = fmt.Sprintf("same event as %d", old.ID)
			}
		}
		plan.Deliveries = append(plan.Deliveries, next)
	}
	return nil
}

// readdress keeps the address of a delivery that we sent, unless the user names
// another or the app has moved. Of one that came from outside, only the path counts.
func (s *Setup) readdress(ctx context.Context, plan *Plan, d *history.Delivery, old history.Delivery) error {
	was, err := url.Parse(old.URL)
	if err != nil {
		was = new(url.URL)
	}
	origin, path := was.Scheme+"://"+was.Host, was.RequestURI()
	target, err := s.Target(ctx)
	found := err == nil && target.Source != Default
	switch {
	case old.Origin == history.Received:
		d.Headers = d.Headers.Without("Host")
		routes, _ := s.routesFor(Spec{Topic: old.Topic}, path)
		if len(routes) > 0 && routes[0].Path != "" {
			path = routes[0].Path
		}
	case s.Typed("to"):
	case !found, target.Origin == origin, s.Up(ctx, origin):
		return nil
	default:
		plan.Notes = append(plan.Notes, fmt.Sprintf("%s is out of reach, so this goes to %s", was.Host, target))
	}
	d.URL = target.URL(path)
	return err
}

// changeBody keeps the resource header in step with the body.
func changeBody(d *history.Delivery, body []byte, changes []edit.Change) (err error) {
	if body == nil && len(changes) == 0 {
		return nil
	}
	if body != nil {
		d.Body = body
	}
	if d.Body, err = edit.Apply(d.Body, changes); err != nil {
		return err
	}
	fresh := sender.Webhook{Topic: d.Topic, Body: d.Body}.Delivery("", "").Headers
	for _, name := range []string{"Collection-Id", "Fulfillment-Id", "Order-Id", "Product-Id"} {
		if id := fresh.Get("X-Shopify-" + name); id != "" {
			d.Headers = replaceHeader(d.Headers, name, id)
		}
	}
	return nil
}

// changeSender applies a typed shop and version, and the guard on destructive topics.
func (s *Setup) changeSender(plan *Plan, d *history.Delivery, confirmed bool) {
	switch {
	case s.Typed("shop"):
		d.Shop = s.Shop
	case s.Guarded(d.Topic) && !confirmed && d.Shop != ThrowawayShop:
		plan.Notes = append(plan.Notes, throwawayNote(d.Topic, d.Shop))
		d.Shop = ThrowawayShop
	}
	d.Headers = replaceHeader(d.Headers, "Shop-Domain", d.Shop)
	if s.Typed("api-version") {
		d.Headers = replaceHeader(d.Headers, "Api-Version", s.APIVersion)
	}
	if s.Typed("provider") {
		d.Provider = s.Provider
	}
}

// replaceHeader sets one of Shopify's headers, in whichever family the delivery has it.
func replaceHeader(headers sender.Headers, name, value string) sender.Headers {
	for _, spelling := range []string{"X-Shopify-" + name, "shopify-" + strings.ToLower(name)} {
		if headers.Get(spelling) != "" {
			headers = headers.With(spelling, value)
		}
	}
	return headers
}
