package shop

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/filter"
	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// maxPageSize is the most resources that a list holds.
const maxPageSize = 250

// A restRequest is a call to a path such as "orders/1.json" or "orders/1/refunds.json".
type restRequest struct {
	method string
	// plural and id are the path's last resource. The id is empty for a list.
	plural string
	id     string
	// parent is the global id of the resource before it in the path, if there is one.
	parent string
	// query may limit a list, as "ids=1,2" and "location_ids=3" do.
	query url.Values
	body  gjson.Result
}

// readREST splits a request's path, and describes the request in call.
func readREST(r *http.Request, path string, body []byte, call *Call) *restRequest {
	request := &restRequest{method: r.Method, query: r.URL.Query()}
	segments := strings.Split(strings.TrimSuffix(path, ".json"), "/")
	if len(segments) > 2 {
		request.parent = globalID(typeName(segments[0]), valueOf(segments[1]))
		segments = segments[2:]
	}
	request.plural = segments[0]
	if len(segments) > 1 {
		request.id = segments[1]
	}
	if path == "oauth/access_scopes.json" {
		request.parent = installationID
		request.plural = "access_scopes"
		request.id = ""
	}

	call.Mutation = r.Method != http.MethodGet && r.Method != http.MethodHead
	if shopjson.Check(body) == nil {
		request.body = gjson.Parse(string(body))
		call.Variables = body
	}
	for _, gid := range []string{request.parent, request.gid()} {
		if gid != "" {
			call.Resources = append(call.Resources, gid)
		}
	}
	return request
}

func (q *restRequest) gid() string {
	return globalID(typeName(q.plural), valueOf(q.id))
}

// singular is the key that one resource is wrapped in.
func (q *restRequest) singular() string {
	if q.plural == "variants" {
		return "variant"
	}
	return snakeCase(typeName(q.plural))
}

func (q *restRequest) respond(s *Server, call *Call) (result reply) {
	s.withStore(call, func(w *writer) {
		switch {
		case w.gone(q.parent) || w.gone(q.gid()):
			result = call.fail(http.StatusNotFound, "Not Found")
		case call.Mutation:
			result = q.write(w)
		default:
			result = q.read(w)
		}
	})
	return result
}

func (q *restRequest) read(w *writer) reply {
	switch {
	case q.plural == "shop":
		return reply{http.StatusOK, objectOf("shop", w.payload(w.find(w.shopID)))}
	case q.id == "", q.id == "search":
		return reply{http.StatusOK, objectOf(q.plural, arrayOf(q.list(w)))}
	case q.id == "count":
		return reply{http.StatusOK, objectOf("count", encode(len(q.list(w))))}
	}
	if r := w.find(q.gid()); r != nil {
		return reply{http.StatusOK, objectOf(q.singular(), w.payload(r))}
	}
	return w.call.fail(http.StatusNotFound, "Not Found")
}

func (q *restRequest) list(w *writer) []string {
	if order := w.find(q.parent); order != nil && q.plural == "fulfillment_orders" {
		w.call.MadeUp = []string{q.plural}
		return rawItems(fulfillmentOrdersOf(gjson.Parse(order.body)))
	}
	if q.parent != "" {
		return rawItems(w.current(q.parent, gjson.Escape(q.plural)))
	}
	var payloads []string
	if q.plural == "webhooks" {
		for _, s := range w.subscriptions.all {
			if s.Shop == w.domain {
				payloads = append(payloads, objectOf("id", plainID(s.ID), "topic", encode(s.Topic), "address", encode(s.URI), "format", `"json"`))
			}
		}
	}
	for _, r := range w.list(typeName(q.plural)) {
		if len(payloads) < maxPageSize && q.matches(r) {
			payloads = append(payloads, w.payload(r))
		}
	}
	return payloads
}

// matches applies the parameters that list ids, and a search's query.
func (q *restRequest) matches(r *resource) bool {
	for name := range q.query {
		if name != "ids" && !strings.HasSuffix(name, "_ids") {
			continue
		}
		id := gjson.Get(r.body, gjson.Escape(strings.TrimSuffix(name, "s")))
		if wanted := splitList(valueOf(q.query.Get(name))); len(wanted) > 0 && !containsFold(wanted, id.String()) {
			return false
		}
	}
	if q.id != "search" {
		return true
	}
	search, err := filter.Parse(q.query.Get("query"))
	return err == nil && search != nil && search.Match(searchable(r)) == nil
}

// write succeeds with what it was given. The shop keeps a subscription, a metafield, and a PUT to a resource that it knows.
func (q *restRequest) write(w *writer) reply {
	input := q.body.Get(gjson.Escape(q.singular()))
	status := http.StatusOK
	if q.method == http.MethodPost {
		status = http.StatusCreated
	}
	saved := merge(objectOf("id", plainID(cmp.Or(q.gid(), w.newID("Resource")))), input.Raw)
	subscriptionID := globalID("WebhookSubscription", valueOf(q.id))
	redundant := false

	switch r := w.find(q.gid()); {
	case q.plural == "webhooks" && q.method == http.MethodDelete:
		w.unsubscribe(subscriptionID)
	case q.plural == "webhooks":
		done := w.subscribe(subscriptionID, input.Get("topic").Str, input)
		saved = merge(saved, objectOf("id", plainID(gjson.Get(done.fields, "webhookSubscription.id").Str)))
	case q.plural == "metafields" && q.method == http.MethodPost:
		_, changed := w.setMetafield(cmp.Or(q.parent, w.shopID), input)
		redundant = !changed
	case r != nil && q.method == http.MethodPut:
		redundant = !w.update(r.gid, input)
		saved = w.payload(r)
	}
	w.noteWrite(strings.TrimSpace(q.method+" "+q.plural), gjson.Parse(objectOf("id", encode(cmp.Or(q.gid(), q.parent)), "body", q.body.Raw)), redundant)
	if q.method == http.MethodDelete {
		return reply{status, objectOf()}
	}
	return reply{status, objectOf(q.singular(), saved)}
}

func (*restRequest) throttled() reply {
	return reply{http.StatusTooManyRequests, `{"errors":"Throttled"}`}
}
