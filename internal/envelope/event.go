package envelope

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// An Event is one action of a subscription in Shopify's Events format.
type Event struct {
	Topic    string // "Product"
	Action   string // "create", "update" or "delete"
	Handle   string
	Triggers []string // "product.variants.price"
	// Query and QueryFilter are never run.
	Query       string
	QueryFilter string
}

// EventBody returns the body of an Events delivery. An update reports the first
// trigger as its change. Where there is a query, data is an empty object for
// the user to fill, or says that a deleted resource is null. The seed decides the ids; 0 gives fresh ones.
func EventBody(e Event, seed uint64) []byte {
	if seed == 0 {
		seed = rand.Uint64()
	}
	c := change{ids: rand.New(rand.NewPCG(seed, 0))}
	resource := recase(e.Topic, strings.ToLower)
	c.enter(resource, e.Topic)
	var added, updated, removed []byte
	switch {
	case e.Action == "create":
		added = quoted(c.path)
	case e.Action == "delete":
		removed = quoted(c.path)
	case c.follow(e):
		added = quoted(c.path)
	default:
		updated = quoted(c.path)
	}
	body := fmt.Appendf(nil, `{"topic":%s,"action":%s,"handle":%s,`, quoted(e.Topic), quoted(e.Action), quoted(e.Handle))
	switch {
	case e.Query != "" && e.Action == "delete":
		body = fmt.Appendf(body, `"data":{%s:null},`, quoted(resource))
	case e.Query != "":
		body = append(body, `"data":{},`...)
	}
	return fmt.Appendf(body, `"fields_changed":{"added":[%s],"updated":[%s],"removed":[%s]},"query_variables":{%s}}`,
		added, updated, removed, strings.Join(c.variables, ","))
}

// A change is a path into a resource, with a query variable for each id on it.
type change struct {
	ids       *rand.Rand
	path      string
	variables []string
}

// enter steps into a field that holds an entity of the GraphQL type.
func (c *change) enter(field, graphQLType string) {
	gid := fmt.Sprintf("gid://shopify/%s/%d", graphQLType, 7e12+c.ids.Uint64N(2e12))
	c.path = strings.TrimPrefix(fmt.Sprintf("%s.%s[id: '%s']", c.path, field, gid), ".")
	c.variables = append(c.variables, fmt.Sprintf("%s:%s", quoted(field+"Id"), quoted(gid)))
}

// follow walks down the event's first trigger. It reports whether that ends at
// a member of a list, as product.variants.* does: such a member was added.
func (c *change) follow(e Event) (member bool) {
	var fields []string
	if len(e.Triggers) > 0 {
		fields = strings.Split(strings.TrimSuffix(e.Triggers[0], ".*"), ".")[1:]
	}
	if len(fields) == 0 {
		fields = []string{usualField(e.Topic)}
	}
	for _, field := range fields {
		graphQLType := memberType(field)
		member = graphQLType != ""
		switch {
		case member:
			c.enter(field, graphQLType)
		case field == "quantities": // These are told apart by name, and have no id.
			c.path += ".quantities[name: 'available']"
			c.variables = append(c.variables, `"quantitiesName":"available"`)
		default:
			c.path += "." + field
		}
	}
	return member
}

// memberType returns the type of a list's members, if they have ids.
func memberType(field string) string {
	switch field {
	case "variants":
		return "ProductVariant"
	case "options":
		return "ProductOption"
	case "media":
		return "MediaImage"
	case "addresses", "addressesV2":
		return "MailingAddress"
	case "products", "lineItems", "fulfillments", "refunds", "inventoryLevel", "inventoryLevels":
		return recase(strings.TrimSuffix(field, "s"), strings.ToUpper)
	}
	return ""
}

// usualField is what changes when the triggers name no field.
func usualField(topic string) string {
	switch topic {
	case "Product", "Collection":
		return "title"
	case "Customer", "Order":
		return "note"
	case "InventoryItem":
		return "sku"
	}
	return "updatedAt"
}

// recase changes the case of a name's first letter.
func recase(name string, to func(string) string) string {
	first := min(len(name), 1)
	return to(name[:first]) + name[first:]
}

func quoted(s string) []byte { return shopjson.AppendString(nil, s) }
