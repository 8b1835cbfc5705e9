package shop

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/hookdrill/hookdrill/internal/filter"
)

// The functions in this file find a field's value, still in the form that a
// payload has. A result that does not exist means that the field has no source.

func (e *executor) rootValue(field selected, definition *ast.FieldDefinition) gjson.Result {
	switch field.Name {
	case "shop":
		return valueOf(e.shopID)
	case "currentAppInstallation", "appInstallation":
		return valueOf(installationID)
	case "shopLocales":
		return gjson.Parse(`[{"locale":"en","name":"English","primary":true,"published":true}]`)
	case "webhookSubscriptions":
		return e.subscriptions.matching(e.domain, field.args)
	}
	if id := field.args.Get("id"); id.Exists() {
		return id
	}
	if ids := field.args.Get("ids"); ids.Exists() && definition.Type.Elem != nil {
		return gjson.Parse(arrayOf(rawItems(ids)))
	}
	if typ, isConnection := strings.CutSuffix(definition.Type.Name(), "Connection"); isConnection {
		return e.search(field, typ)
	}
	if identifier := field.args.Get("identifier"); identifier.Exists() {
		return e.identify(definition.Type.Name(), identifier)
	}
	return gjson.Result{}
}

// search returns the resources of a type that match the field's query, which is written like a subscription's filter.
func (e *executor) search(field selected, typ string) gjson.Result {
	var query *filter.Filter
	if text := field.args.Get("query").Str; text != "" {
		var err error
		query, err = filter.Parse(text)
		if err != nil {
			e.noteMadeUp(field)
		}
	}
	var gids []string
	for _, r := range e.list(typ) {
		if query == nil || query.Match(searchable(r)) == nil {
			gids = append(gids, encode(r.gid))
		}
	}
	return gjson.Parse(arrayOf(gids))
}

// searchable adds the key by which a search asks for one of a resource's tags.
func searchable(r *resource) []byte {
	return []byte(merge(r.body, objectOf("tag", encode(splitList(gjson.Get(r.body, "tags"))))))
}

// identify finds the resource for a field such as productByIdentifier, by its id or by a field such as its handle.
func (e *executor) identify(typ string, identifier gjson.Result) gjson.Result {
	if id := identifier.Get("id"); id.Exists() {
		return id
	}
	aliases := map[string]string{"emailAddress": "email", "phoneNumber": "phone"}
	for key, wanted := range identifier.ForEach {
		for _, r := range e.list(typ) {
			if sameValue(gjson.Get(r.body, cmp.Or(aliases[key.Str], snakeCase(key.Str))), wanted) {
				return valueOf(r.gid)
			}
		}
	}
	return gjson.Parse("null")
}

func (e *executor) fieldValue(field selected) gjson.Result {
	data := field.owner.data
	if !data.IsObject() {
		return gjson.Result{}
	}
	switch field.Name {
	case "id":
		if gid := field.owner.id(); gid != "" {
			return valueOf(gid)
		}
	case "legacyResourceId":
		return gjson.Parse(plainID(field.owner.id()))
	case "tags":
		return valueOf(splitList(data.Get("tags")))
	case "metafield", "metafields":
		if e.isA(field.owner.typ.Name, "HasMetafields") {
			return selectMetafields(field, data.Get("metafields"))
		}
	case "jsonValue":
		return metafieldJSON(data)
	}
	if field.label() == "Order.fulfillmentOrders" {
		e.noteMadeUp(field)
		return fulfillmentOrdersOf(data)
	}
	if path, ok := renamed[field.label()]; ok {
		return data.Get(path)
	}
	key := snakeCase(field.Name)
	for _, path := range []string{key, field.Name, key + "_id"} {
		// A product's variants may be newer than its payload.
		if value := data.Get(path); value.Exists() && field.label() != "Product.variants" {
			return value
		}
	}
	return e.computed(field.label(), data)
}

func (o object) id() string {
	return cmp.Or(ownID(o.data), globalID(o.typ.Name, o.data.Get("id")))
}

// page cuts a list to the page that a field asks for, in the shape of a connection. A cursor is a position in the list.
func (e *executor) page(field selected, list gjson.Result) gjson.Result {
	first := field.args.Get("first")
	last := field.args.Get("last")
	if !first.Exists() && !last.Exists() && needsPageSize(field) {
		e.reject(field, "you must provide one of first or last")
	}

	items := rawItems(list)
	if field.args.Get("reverse").Bool() {
		slices.Reverse(items)
	}
	clamp := func(n int64, low, high int) int { return int(max(int64(low), min(n, int64(high)))) }
	start := clamp(field.args.Get("after").Int(), 0, len(items))
	end := len(items)
	if before := field.args.Get("before"); before.Exists() {
		end = clamp(before.Int()-1, start, end)
	}
	if first.Exists() {
		end = start + clamp(first.Int(), 0, end-start)
	}
	if last.Exists() {
		start = end - clamp(last.Int(), 0, end-start)
	}

	cursor := func(position int) string {
		if start == end {
			return "null"
		}
		return encode(strconv.Itoa(position + 1))
	}
	var edges []string
	for position := start; position < end; position++ {
		edges = append(edges, objectOf("cursor", cursor(position), "node", items[position]))
	}
	pageInfo := objectOf(
		"has_next_page", encode(start < end && end < len(items)),
		"has_previous_page", encode(start < end && start > 0),
		"start_cursor", cursor(start),
		"end_cursor", cursor(end-1),
	)
	return gjson.Parse(objectOf("page_info", pageInfo, "nodes", arrayOf(items[start:end]), "edges", arrayOf(edges)))
}

// needsPageSize is false for the few connections that have a default one, and in a query that was not validated.
func needsPageSize(field selected) bool {
	if field.Definition == nil {
		return false
	}
	first := field.Definition.Arguments.ForName("first")
	return first != nil && first.DefaultValue == nil
}

// rawItems returns the JSON of a list's items. As in GraphQL, a single value is a list of one.
func rawItems(list gjson.Result) []string {
	var items []string
	for _, item := range list.Array() {
		items = append(items, item.Raw)
	}
	return items
}
