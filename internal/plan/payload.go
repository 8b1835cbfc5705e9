package plan

import (
	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/filter"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// Payload returns the body as the topic's first route gets it, and the whole body
// that its include_fields were taken from. It needs no secret and no target.
func Payload(config *settings.Config, r Request) (sent, whole []byte, err error) {
	if r, err = prepare(config, r); err != nil {
		return nil, nil, err
	}
	var route appconfig.Route
	if routes, _ := routesByMethod(config, r, config.To.Path); len(routes) > 0 {
		route = routes[0]
	}
	guard := guardFor(config, r)
	if whole, err = buildPayload(config, r, route, guard.sender); err != nil {
		return nil, nil, err
	}
	if whole, _, err = guard.checkBody(whole); err != nil {
		return nil, nil, err
	}
	return includedFields(whole, r, route), whole, nil
}

// buildPayload returns the whole body for a route, before its filter and include_fields.
func buildPayload(config *settings.Config, r Request, route appconfig.Route, shop string) (body []byte, err error) {
	switch {
	case r.Body != nil:
		body = r.Body
	case route.Event != nil:
		body = envelope.EventBody(*route.Event, r.Seed)
	default:
		body, err = fixtures.Append(r.Buffer[:0], r.Topic, fixtures.Options{
			Case: r.Case, Shop: shop, APIVersion: config.VersionFor(route), Seed: r.Seed, At: r.At, Created: r.Created,
		})
	}
	if err != nil || len(r.Changes) == 0 {
		return body, err
	}
	return edit.Apply(body, r.Changes)
}

func includedFields(body []byte, r Request, route appconfig.Route) []byte {
	if r.Raw || len(route.IncludeFields) == 0 {
		return body
	}
	return filter.Include(body, route.IncludeFields)
}
