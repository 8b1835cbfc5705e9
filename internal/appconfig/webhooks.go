package appconfig

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/filter"
)

// addWebhookRoutes reads [webhooks], and warns of what Shopify would refuse.
func (a *App) addWebhookRoutes(c *config) {
	for i, s := range c.Webhooks.Subscriptions {
		a.addSubscription(c, fmt.Sprintf("%s: subscription %d", c.name, i+1), s)
	}
	hasNewForm := slices.ContainsFunc(c.Webhooks.Subscriptions, func(s subscription) bool { return len(s.ComplianceTopics) > 0 })
	old := c.Webhooks.PrivacyCompliance
	if hasNewForm && old.CustomerDataRequestURL+old.CustomerDeletionURL+old.ShopDeletionURL != "" {
		a.warn("%s has both compliance_topics and [webhooks.privacy_compliance], which Shopify refuses; keep compliance_topics", c.name)
	}
	for _, s := range []subscription{
		{URI: old.CustomerDataRequestURL, ComplianceTopics: []string{"customers/data_request"}},
		{URI: old.CustomerDeletionURL, ComplianceTopics: []string{"customers/redact"}},
		{URI: old.ShopDeletionURL, ComplianceTopics: []string{"shop/redact"}},
	} {
		if s.URI != "" && len(a.RoutesFor(s.ComplianceTopics[0])) == 0 {
			a.addSubscription(c, c.name+": [webhooks.privacy_compliance]", s)
		}
	}
	if len(a.Routes) > 0 {
		a.checkVersion(c.name+": [webhooks]", c.Webhooks.APIVersion)
	}
}

func (a *App) addSubscription(c *config, where string, s subscription) {
	topics := slices.Concat(s.Topics, s.ComplianceTopics)
	if len(topics) == 0 {
		a.warn("%s has no topic, which Shopify refuses; add topics or compliance_topics", where)
		return
	}
	r := a.newRoute(c, where, s.URI)
	r.Name, r.APIVersion = strings.TrimSpace(s.Name), strings.TrimSpace(c.Webhooks.APIVersion)
	for _, field := range s.IncludeFields {
		r.IncludeFields = append(r.IncludeFields, strings.TrimSpace(field))
	}
	a.addFilter(&r, where, s.Filter)
	a.checkSubscription(where, s)
	for _, topic := range topics {
		r.Topic = strings.ToLower(strings.TrimSpace(topic))
		if known, err := fixtures.Lookup(topic); err != nil {
			a.warn("%s: %v", where, err)
		} else {
			r.Topic = known.Name
		}
		a.addWebhookRoute(r, where)
	}
}

// AddSubscription adds the route of a subscription that the app made in code.
// One that repeats a route is left out, as apps register theirs at every start.
func (a *App) AddSubscription(source, topic, uri, filterText, name string, includeFields []string) {
	c := &config{name: source}
	c.Webhooks.APIVersion = a.APIVersion.Value
	added := &App{}
	added.addSubscription(c, source, subscription{URI: uri, Topics: []string{topic}, Filter: filterText, Name: name, IncludeFields: includeFields})
	for _, r := range added.Routes {
		samePlace := func(other Route) bool {
			return r.repeats(other) || r.Path != "" && r.Path == other.Path && r.sameFilter(other)
		}
		if !slices.ContainsFunc(a.RoutesFor(r.Topic), samePlace) {
			a.Routes = append(a.Routes, r)
		}
	}
}

// checkSubscription warns of the flaws that leave a subscription's routes usable.
func (a *App) checkSubscription(where string, s subscription) {
	const maxNameLength = 50
	if length := utf8.RuneCountInString(strings.TrimSpace(s.Name)); length > maxNameLength {
		a.warn("%s has a name of %d characters, which Shopify refuses; shorten it to %d", where, length, maxNameLength)
	}
	for _, topic := range s.ComplianceTopics {
		if known, err := fixtures.Lookup(topic); err == nil && !IsCompliance(known.Name) {
			a.warn("%s has %s under compliance_topics, which Shopify refuses; move it to topics", where, known.Name)
		}
	}
	if strings.TrimSpace(s.PayloadQuery) != "" {
		a.warn("%s has a payload_query, which hookdrill does not run, so it sends the topic's usual payload; give the query's result with --body", where)
	}
}

func (a *App) addFilter(r *Route, where, text string) {
	if strings.TrimSpace(text) == "" {
		return
	}
	var err error
	if r.Filter, err = filter.Parse(text); err != nil {
		a.refuse(r, fmt.Errorf("%s has a filter that Shopify refuses: %w", where, err))
		return
	}
	for _, field := range r.Filter.Fields() {
		covers := func(included string) bool { return strings.HasPrefix(field+".", included+".") }
		if len(r.IncludeFields) > 0 && !slices.ContainsFunc(r.IncludeFields, covers) {
			a.warn("%s filters on %s but leaves it out of include_fields, which Shopify refuses; add it there", where, field)
		}
	}
}

func (a *App) addWebhookRoute(r Route, where string) {
	earlier := a.RoutesFor(r.Topic)
	if slices.ContainsFunc(earlier, r.repeats) {
		a.warn("%s repeats %s with the same uri and filter, which Shopify refuses; remove one", where, r.Topic)
		return
	}
	if len(earlier) > 0 && IsCompliance(r.Topic) {
		a.warn("%s repeats the compliance topic %s, which Shopify refuses; keep it in one subscription", where, r.Topic)
	}
	if strings.HasPrefix(r.Topic, "metaobjects/") && r.Err == nil && (r.Filter == nil || !r.Filter.Names("type")) {
		a.warn(`%s has %s without a type, which Shopify refuses; add filter = "type:NAME"`, where, r.Topic)
	}
	a.Routes = append(a.Routes, r)
}

func (r Route) repeats(other Route) bool {
	return r.sameFilter(other) && r.Err == nil && other.Err == nil && strings.TrimRight(r.URI, "/") == strings.TrimRight(other.URI, "/")
}

func (r Route) sameFilter(other Route) bool {
	if r.Filter == nil || other.Filter == nil {
		return r.Filter == other.Filter
	}
	return r.Filter.String() == other.Filter.String()
}

func (a *App) checkVersion(where, version string) {
	if strings.TrimSpace(version) == "" {
		a.warn("%s has no api_version, which Shopify refuses; add api_version = %q", where, fixtures.LatestVersion)
	} else if _, err := fixtures.ParseVersion(version); err != nil {
		a.warn("%s: %v", where, err)
	}
}
