package appconfig

import (
	"fmt"
	"strings"

	"github.com/hookdrill/hookdrill/internal/envelope"
)

// addEventRoutes reads [events], and warns of what Shopify would refuse.
func (a *App) addEventRoutes(c *config) {
	if len(c.Events.Misspelled) > 0 {
		a.warn("%s has [[events.subscriptions]], which Shopify does not read; write [[events.subscription]]", c.name)
	}
	if len(c.Events.Subscriptions) > 0 {
		a.checkVersion(c.name+": [events]", c.Events.APIVersion)
	}
	for i, s := range c.Events.Subscriptions {
		a.addEventSubscription(c, fmt.Sprintf("%s: events subscription %d", c.name, i+1), s)
	}
}

func (a *App) addEventSubscription(c *config, where string, s eventSubscription) {
	topic, handle := strings.TrimSpace(s.Topic), strings.TrimSpace(s.Handle)
	if topic == "" || len(s.Actions) == 0 {
		a.warn(`%s lacks a topic or actions, which Shopify refuses; write them like topic = "Product" and actions = ["update"]`, where)
		return
	}
	if topic[0] > 'Z' || strings.Trim(strings.ToLower(topic), "abcdefghijklmnopqrstuvwxyz") != "" {
		a.warn(`%s has the topic %q, which is no GraphQL type; write it like "Product" or "InventoryItem"`, where, topic)
	}
	r := a.newRoute(c, where, s.URI)
	r.APIVersion = strings.TrimSpace(c.Events.APIVersion)
	if handle == "" {
		a.refuse(&r, fmt.Errorf(`%s has no handle, which Shopify refuses; add one such as handle = "my-subscription"`, where))
	}
	for _, action := range s.Actions {
		action = strings.ToLower(strings.TrimSpace(action))
		if action != "create" && action != "update" && action != "delete" {
			a.warn("%s has the action %q, which Shopify refuses; use create, update or delete", where, action)
			continue
		}
		r.Topic = topic + "/" + action
		r.Event = &envelope.Event{Topic: topic, Action: action, Handle: handle, Triggers: s.Triggers, Query: s.Query, QueryFilter: s.QueryFilter}
		a.Routes = append(a.Routes, r)
	}
}
