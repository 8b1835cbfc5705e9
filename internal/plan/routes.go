package plan

import (
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// A NoRouteError means that nothing says which path takes a topic.
type NoRouteError struct {
	Topic string
	advice.Advice
}

func (e *NoRouteError) Unwrap() error { return e.Advice }

// Routes returns where a resolved request goes, and what the user should know about that.
func (p Planner) Routes(r Request) (routes []appconfig.Route, notes []advice.Advice, err error) {
	routes, otherMethods := routesByMethod(p.Config, r, p.Target.Path)
	for _, other := range otherMethods {
		notes = append(notes, otherMethodNote(r.Topic, other))
	}
	hasPath := p.Target.Path != "" || r.Route != nil || len(routes) > 0 && routes[0].Path != ""
	if problem := p.whyNoPath(r.Topic, hasPath, otherMethods); !problem.IsZero() {
		if p.To.Origin == "" && !r.Anywhere {
			return nil, nil, &NoRouteError{Topic: r.Topic, Advice: problem}
		}
		problem.Cause += ", so it goes to /"
		notes = []advice.Advice{problem}
	}
	if p.Target.Path == "/" && r.Route == nil && len(routes) > 0 && routes[0].Path != "" && routes[0].Path != "/" {
		notes = append(notes, advice.Advice{
			Cause: fmt.Sprintf("the address has the path /, so the app's route for %s, %s, is passed over", r.Topic, routes[0].Path),
			Fix:   "leave out the final slash to use the route",
		})
	}
	if len(routes) == 0 {
		routes = []appconfig.Route{{Topic: r.Topic, Method: p.Method}}
	}
	return routes, notes, nil
}

func otherMethodNote(topic string, route appconfig.Route) advice.Advice {
	flags := "--delivery-method " + route.Method
	if route.Method != envelope.HTTP {
		flags += " --to PORT/PATH"
	}
	return advice.Advice{Cause: topic + " also goes to " + route.URI, Fix: flags + " sends that one", Action: advice.SetMethod}
}

// whyNoPath explains why a topic has no path. Outside an app that is no problem, as "/" is all there is.
func (p Planner) whyNoPath(topic string, hasPath bool, otherMethods []appconfig.Route) advice.Advice {
	switch {
	case hasPath:
		return advice.Advice{}
	case p.Method != envelope.HTTP:
		return advice.Advice{
			Cause:  fmt.Sprintf("nothing says which path takes %s envelopes", p.Method),
			Fix:    "name it, as in --to " + p.Target.WithPath("/events"),
			Action: advice.AddPath,
		}
	case len(otherMethods) > 0:
		return advice.Advice{
			Cause:  fmt.Sprintf("%s has no HTTP route, only %s", topic, otherMethods[0].URI),
			Fix:    fmt.Sprintf("post its envelope with --delivery-method %s --to %s", otherMethods[0].Method, p.Target.WithPath("/PATH")),
			Action: advice.SetMethod,
		}
	case p.App.File != "":
		return advice.Advice{
			Cause:  topic + " has no route in the app's config",
			Fix:    "name the path that should get it, as in --to " + p.Target.WithPath(p.App.LikelyPath()),
			Action: advice.AddPath,
		}
	}
	return advice.Advice{}
}

// routesByMethod splits a topic's routes into those of the delivery method in use
// and the others. If the given path is that of a route, it picks that route.
func routesByMethod(config *settings.Config, r Request, path string) (routes, others []appconfig.Route) {
	if r.Route != nil {
		return []appconfig.Route{*r.Route}, nil
	}
	for _, route := range config.App.RoutesFor(r.Topic) {
		if route.Method == config.Method {
			routes = append(routes, route)
		} else {
			others = append(others, route)
		}
	}
	if path != "" && slices.ContainsFunc(routes, func(route appconfig.Route) bool { return route.Path == path }) {
		routes = slices.DeleteFunc(routes, func(route appconfig.Route) bool { return route.Path != path })
	}
	return routes, others
}
