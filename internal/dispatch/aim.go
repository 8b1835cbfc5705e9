package dispatch

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/envelope"
)

// An Aim is a setup that has a secret and a target, and so can plan deliveries.
type Aim struct {
	*Setup
	Target Target
}

// Aim finds the target. It fails with [Setup.NoSecret] or a [SeveralPortsError].
func (s *Setup) Aim(ctx context.Context) (Aim, error) {
	if s.NoSecret != nil {
		return Aim{}, s.NoSecret
	}
	target, err := s.Target(ctx)
	return Aim{s, target}, err
}

// A NoRouteError means that nothing says which path takes a topic.
type NoRouteError struct {
	Topic   string
	message string
}

func (e *NoRouteError) Error() string { return e.message }

// Routes returns where a resolved spec goes, and what the user should know about that.
func (a Aim) Routes(spec Spec) (routes []appconfig.Route, notes []string, err error) {
	routes, others := a.routesFor(spec, a.Target.Path)
	for _, other := range others {
		how := "--delivery-method " + other.Method
		if other.Method != envelope.HTTP {
			how += " --to PORT/PATH"
		}
		notes = append(notes, fmt.Sprintf("%s also goes to %s; %s sends that one", spec.Topic, other.URI, how))
	}
	var problem string
	switch {
	case a.Target.Path != "", spec.Route != nil, len(routes) > 0 && routes[0].Path != "":
	case a.Method != envelope.HTTP:
		problem = fmt.Sprintf("nothing says which path takes %s envelopes; name it, as in --to %s/events", a.Method, a.Target)
	case len(others) > 0:
		problem = fmt.Sprintf("%s has no HTTP route, only %s; post its envelope with --delivery-method %s --to %s/PATH",
			spec.Topic, others[0].URI, others[0].Method, a.Target)
	case a.App.File != "":
		problem = fmt.Sprintf("%s has no route in the app's config; name the path that should get it, as in --to %s/webhooks", spec.Topic, a.Target)
	}
	if problem != "" {
		if a.To.Origin == "" && !spec.Anywhere {
			return nil, nil, &NoRouteError{spec.Topic, problem}
		}
		notes = []string{strings.Replace(problem, "; ", ", so it goes to /; ", 1)}
	}
	if len(routes) == 0 {
		routes = []appconfig.Route{{Topic: spec.Topic, Method: a.Method}}
	}
	return routes, notes, nil
}

// routesFor splits a topic's routes into those of the delivery method in use
// and the others. A typed path that is some route's own picks that route.
func (s *Setup) routesFor(spec Spec, typedPath string) (routes, others []appconfig.Route) {
	if spec.Route != nil {
		return []appconfig.Route{*spec.Route}, nil
	}
	for _, route := range s.App.RoutesFor(spec.Topic) {
		if route.Method == s.Method {
			routes = append(routes, route)
		} else {
			others = append(others, route)
		}
	}
	if typedPath != "" && slices.ContainsFunc(routes, func(r appconfig.Route) bool { return r.Path == typedPath }) {
		routes = slices.DeleteFunc(routes, func(r appconfig.Route) bool { return r.Path != typedPath })
	}
	return routes, others
}
