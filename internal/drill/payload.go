package drill

import (
	"strings"
	"time"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// A variation is how a delivery differs from an ordinary one. The zero value is
// an ordinary one, about a fresh resource.
type variation struct {
	// builtIn names a case of the fixture to start from.
	builtIn     string
	seed        uint64
	at, created time.Time
	shop        string
	// rewrite changes the body, after include_fields and before it is signed.
	rewrite func(body []byte) []byte
	plan.Sending
}

// spec holds the finished body, which goes out past the route's filter.
func (c *check) spec(s *subscription, v variation) (plan.Request, error) {
	spec := s.start
	spec.Seed, spec.At, spec.Created = v.seed, v.at, v.created
	if v.shop != "" {
		spec.Shop = v.shop
	}
	if v.builtIn != "" {
		spec = c.asCase(s, spec, v.builtIn)
	}
	spec.Throwaway = spec.Shop == plan.ThrowawayShop
	spec.SkipFilter, spec.Rewrite = true, v.rewrite
	v.Changes, v.Confirmed = spec.Changes, c.Destructive
	spec.Sending = v.Sending
	return spec, nil
}

// asCase moves a spec to a built-in case. It keeps the id of the user's own
// payload, and those changes that fit: a guest has no customer.id to set.
func (c *check) asCase(s *subscription, spec plan.Request, name string) plan.Request {
	changes := spec.Changes
	if id := gjson.GetBytes(s.sample, "id"); spec.Body != nil && id.Exists() {
		if change, err := edit.ParseSet("id:=" + id.Raw); err == nil {
			changes = append([]edit.Change{change}, changes...)
		}
	}
	spec.Case, spec.Body, spec.Changes = name, nil, nil
	for _, change := range changes {
		tried := spec
		tried.Changes = append(tried.Changes, change)
		if _, _, err := plan.Payload(c.aim.Config, tried); err == nil {
			spec = tried
		}
	}
	return spec
}

// filteredOut reports whether the route's filter keeps a case from the handler
// although it lets the ordinary payload through. Production never sends such a case.
func (c *check) filteredOut(s *subscription, name string) bool {
	passes := func(spec plan.Request) bool {
		_, whole, err := plan.Payload(c.aim.Config, spec)
		return err == nil && s.Filter.Match(whole) == nil
	}
	return s.Filter != nil && passes(s.start) && !passes(c.asCase(s, s.start, name))
}

// put sets a field to a JSON value. A body that is no object stays as it is.
func put(body []byte, path, value string) []byte {
	if changed, err := sjson.SetRawBytes(body, path, []byte(value)); err == nil && gjson.ParseBytes(body).IsObject() {
		return changed
	}
	return body
}

// replace is put for a field that is there already.
func replace(body []byte, path, value string) []byte {
	if !gjson.GetBytes(body, path).Exists() {
		return body
	}
	return put(body, path, value)
}

func jsonString(text string) string { return string(shopjson.AppendString(nil, text)) }

// textField returns the path of a field that people type into, or "".
func textField(body []byte) string {
	for _, path := range []string{"note", "title", "first_name", "description", "name", "data.title"} {
		if field := gjson.GetBytes(body, path); field.Type == gjson.String || path == "note" && field.Exists() {
			return path
		}
	}
	return ""
}

// withText is a rewrite that types the text into the payload, if that has a place for it.
func withText(text string) func([]byte) []byte {
	return func(body []byte) []byte {
		if path := textField(body); path != "" {
			return put(body, path, jsonString(text))
		}
		return body
	}
}

// resourceID is the id of what a payload is about, or "".
func resourceID(body []byte) string {
	payload := gjson.ParseBytes(body)
	id := payload.Get("id")
	if !id.Exists() {
		id = payload.Get("query_variables.*Id") // the Events format
	}
	payload.ForEach(func(key, value gjson.Result) bool {
		if !id.Exists() && strings.HasSuffix(key.Str, "_id") {
			id = value
		}
		return !id.Exists()
	})
	if id.Type == gjson.Number {
		return id.Raw
	}
	return id.Str
}
