package shop

import (
	"cmp"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/fixtures"
)

const (
	// maxStoreSize is roughly how many bytes of resources a shop remembers. The oldest go first.
	maxStoreSize = 16 << 20
	// maxResourceDepth is how far into a payload the shop looks for resources.
	maxResourceDepth = 5

	installationID = gidPrefix + "AppInstallation/1"
)

// A resource is anything with a global id, in the form of its webhook's payload.
type resource struct {
	gid string
	// body is the newest version, with the app's writes.
	body string
	// delivered is what deliveries have said of it. It is empty for a resource that they only named.
	delivered string
	// deletedAt is zero while the resource exists.
	deletedAt time.Time
	// size is what it counts for against maxStoreSize.
	size int

	// echo and round come from the last event that told of it.
	echo  bool
	round int
}

func (r *resource) deleted() bool {
	return !r.deletedAt.IsZero()
}

// A store holds one shop's resources.
type store struct {
	domain    string
	shopID    string
	resources map[string]*resource
	// byAge leaves out the shop and the app's installation, which are never forgotten.
	byAge  []*resource
	size   int
	lastID int64
}

func newStore(domain string, options Options) (*store, error) {
	payload, err := fixtures.Build("shop/update", fixtures.Options{Shop: domain, Seed: 1})
	if err != nil {
		return nil, err
	}
	var scopes []string
	for scope := range strings.FieldsSeq(strings.ReplaceAll(options.Scopes, ",", " ")) {
		scopes = append(scopes, objectOf("handle", encode(scope)))
	}
	installation := objectOf("id", "1", "access_scopes", arrayOf(scopes), "app", objectOf("id", "1", "api_key", encode(options.ClientID)))

	shopID := globalID("Shop", gjson.GetBytes(payload, "id"))
	return &store{
		domain: domain,
		shopID: shopID,
		resources: map[string]*resource{
			shopID:         {gid: shopID, body: string(payload)},
			installationID: {gid: installationID, body: installation},
		},
		lastID: time.Now().UnixMilli(),
	}, nil
}

func (st *store) shop() gjson.Result {
	return gjson.Parse(st.resources[st.shopID].body)
}

// all returns the resources of a type that exist, oldest first.
func (st *store) all(typ string) []*resource {
	var found []*resource
	for _, r := range st.byAge {
		if !r.deleted() && typeOfID(r.gid) == typ {
			found = append(found, r)
		}
	}
	return found
}

// ensure returns a resource, and first adds it if it is new. The size is that of the data that it will hold.
func (st *store) ensure(gid string, size int) *resource {
	if r, known := st.resources[gid]; known {
		return r
	}
	const overhead = 512
	r := &resource{gid: gid, body: objectOf("id", cmp.Or(plainID(gid), encode(gid))), size: size + overhead}
	st.resources[gid] = r
	st.byAge = append(st.byAge, r)
	st.size += r.size
	return r
}

func (st *store) forgetOldest() {
	for st.size > maxStoreSize {
		oldest := st.byAge[0]
		st.size -= oldest.size
		delete(st.resources, oldest.gid)
		st.byAge[0] = nil
		st.byAge = st.byAge[1:]
	}
}

func (st *store) record(event Event) {
	st.forgetOldest()
	payload := gjson.Parse(string(event.Body))
	plural, action, _ := strings.Cut(event.Topic, "/")
	gid := cmp.Or(ownID(payload), globalID(typeName(plural), payload.Get("id")))
	switch {
	case gid == "":
		st.learnParts(payload, event, 0)
	case event.round() > 0:
		// The shop wrote this payload itself, so only the round is news.
		r := st.ensure(gid, 0)
		r.round = max(r.round, event.round())
	case action == "delete":
		st.ensure(gid, 0).deletedAt = event.TriggeredAt
	default:
		st.learnVersion(gid, payload, event)
		st.learnParts(payload, event, 0)
	}
}

// ownID returns the global id that an object gives for itself, or "".
func ownID(object gjson.Result) string {
	for _, key := range []string{"admin_graphql_api_id", "id"} {
		if id := object.Get(key).Str; typeOfID(id) != "" {
			return id
		}
	}
	return ""
}

// learnVersion takes a version of a resource, unless a newer one is known. Only
// what differs from the last delivery is taken, so the app's writes last until a
// delivery changes the same field.
func (st *store) learnVersion(gid string, version gjson.Result, event Event) {
	r := st.ensure(gid, len(version.Raw))
	r.echo = event.Echo
	r.round = 0
	if event.TriggeredAt.After(r.deletedAt) {
		r.deletedAt = time.Time{}
	}
	updatedAt := version.Get("updated_at").Time()
	if !updatedAt.IsZero() && updatedAt.Before(gjson.Get(r.delivered, "updated_at").Time()) {
		return
	}
	changes := difference(r.delivered, version.Raw)
	r.body = merge(r.body, changes)
	r.delivered = merge(r.delivered, changes)
}

// learnParts finds the resources that a payload holds or names.
func (st *store) learnParts(value gjson.Result, event Event, depth int) {
	for key, part := range value.ForEach {
		if mention, ok := mentions[key.Str]; ok {
			st.learnMention(globalID(mention.typ, part), value.Get(mention.fields).Raw, event)
		} else if typeOfID(part.Str) != "" {
			st.learnMention(part.Str, "", event)
		}
		if part.Type != gjson.JSON || depth == maxResourceDepth {
			continue
		}
		if gid := ownID(part); gid != "" {
			st.learnVersion(gid, part, event)
		}
		st.learnParts(part, event, depth+1)
	}
}

// learnMention notes that a resource exists. The fields fill gaps, and never replace what is known.
func (st *store) learnMention(gid, fields string, event Event) {
	if gid == "" {
		return
	}
	r := st.ensure(gid, len(fields))
	r.echo = event.Echo
	r.round = 0
	if r.delivered == "" {
		r.body = merge(fields, r.body)
	}
}

// variantsOf returns a product's variants, each in its newest version.
func (st *store) variantsOf(product gjson.Result) gjson.Result {
	var bodies []string
	for _, variant := range product.Get("variants").Array() {
		if r, known := st.resources[globalID("ProductVariant", variant.Get("id"))]; known {
			bodies = append(bodies, merge(variant.Raw, r.body))
		} else {
			bodies = append(bodies, variant.Raw)
		}
	}
	if bodies == nil {
		for _, r := range st.all("ProductVariant") {
			if gjson.Get(r.body, "product_id").Raw == product.Get("id").Raw {
				bodies = append(bodies, r.body)
			}
		}
	}
	return gjson.Parse(arrayOf(bodies))
}

// payload returns a resource as a webhook or the REST API shows it.
func (st *store) payload(r *resource) string {
	changes := objectOf()
	if typeOfID(r.gid) == "Product" {
		changes = objectOf("variants", st.variantsOf(gjson.Parse(r.body)).Raw)
	}
	return without(merge(r.body, changes), "metafields")
}

// A view is a store as one call sees it.
type view struct {
	*store
	// hidden is true while the trouble is [Missing].
	hidden bool
}

// gone reports whether a resource is deleted, or made to look so.
func (v view) gone(gid string) bool {
	r, known := v.resources[gid]
	if !known || gid == v.shopID || gid == installationID {
		return false
	}
	return v.hidden || r.deleted()
}

// find returns a resource, or nil if it is unknown or gone.
func (v view) find(gid string) *resource {
	if v.gone(gid) {
		return nil
	}
	return v.resources[gid]
}

// list returns the resources of a type that the call can see.
func (v view) list(typ string) []*resource {
	if v.hidden {
		return nil
	}
	return v.all(typ)
}
