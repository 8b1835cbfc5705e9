package appconfig

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/filter"
)

// A Route is where one subscription sends one topic.
type Route struct {
	Topic      string // "orders/create", or "Product/update" in the Events format
	URI        string // as in the config
	Path       string // the path and query to use locally; "" for a cloud address
	Method     string // one of the methods of package envelope
	Name       string // the subscription's name, if it has one
	APIVersion string
	Source     string // the config's file name

	Filter        *filter.Filter
	IncludeFields []string
	Event         *envelope.Event // set for the Events format

	// Err is why the route cannot be used, such as a filter with bad syntax.
	Err error
}

// RoutesFor returns the routes of a topic, in the config's order. Letter case
// does not count, and the GraphQL spelling works too.
func (a *App) RoutesFor(topic string) []Route {
	var routes []Route
	for _, r := range a.Routes {
		if sameTopic(r.Topic, topic) {
			routes = append(routes, r)
		}
	}
	return routes
}

// sameTopic holds for "orders/create" and "ORDERS_CREATE".
func sameTopic(a, b string) bool {
	plain := func(topic string) string { return strings.ReplaceAll(strings.ReplaceAll(topic, "/", "_"), ".", "_") }
	a, b = strings.TrimSpace(a), strings.TrimSpace(b)
	return len(a) == len(b) && strings.EqualFold(plain(a), plain(b))
}

// newRoute starts a route to uri. where names the subscription in messages.
func (a *App) newRoute(c *config, where, uri string) Route {
	r := Route{URI: uri, Method: envelope.MethodOf(uri), Source: c.name}
	if r.Method != envelope.HTTP {
		a.checkCloudAddress(r, where)
		return r
	}
	address := strings.TrimRight(strings.TrimSpace(uri), "/")
	if strings.HasPrefix(strings.TrimSpace(uri), "/") {
		address = "https://localhost" + c.basePath() + address
	}
	u, err := url.Parse(address)
	switch {
	case strings.TrimSpace(uri) == "":
		a.refuse(&r, fmt.Errorf(`%s has no uri; add one such as uri = "/webhooks"`, where))
	case err != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http":
		a.refuse(&r, fmt.Errorf("%s has the uri %q, which Shopify refuses; write a path that starts with /, an https or pubsub URL, or an ARN", where, uri))
	default:
		if u.Scheme == "http" {
			a.warn("%s has the uri %q, which Shopify refuses; use https, or only the path", where, uri)
		}
		r.Path = u.RequestURI()
	}
	return r
}

// refuse makes a route unusable, and warns of it.
func (a *App) refuse(r *Route, err error) {
	r.Err = err
	a.warn("%v", err)
}

// checkCloudAddress only warns, as an envelope can be posted whatever its address.
func (a *App) checkCloudAddress(r Route, where string) {
	pattern := `^pubsub://[^:/\s]+(:[^:/\s]+)+$`
	form := "pubsub://PROJECT:TOPIC"
	if r.Method == envelope.AmazonEventBridge {
		pattern = `^arn:aws:events:[^:]+::event-source/aws\.partner/shopify\.com(\.test)?/[^/]+/.+$`
		form = "arn:aws:events:REGION::event-source/aws.partner/shopify.com/APP/NAME"
	}
	if !regexp.MustCompile(pattern).MatchString(strings.TrimSpace(r.URI)) {
		a.warn("%s has the uri %q, which Shopify refuses; write it as %s", where, r.URI, form)
	}
}

// basePath is what application_url puts before a relative uri in development.
func (c *config) basePath() string {
	if c.Build.UpdatesURLs {
		return "" // shopify app dev replaces the URL with its tunnel's bare origin.
	}
	u, err := url.Parse(strings.TrimSpace(c.ApplicationURL))
	// New apps get a page of shopify.dev as a stand-in until they are deployed.
	if err != nil || u.Host == "" || u.Host == "shopify.dev" {
		return ""
	}
	return strings.TrimRight(u.EscapedPath(), "/")
}
