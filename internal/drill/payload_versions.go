package drill

import (
	"bytes"
	"fmt"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/history"
)

// A revision is a set of values for a resource. Revisions differ in whatever a handler is likely to store.
type revision int

const (
	olderValues revision = 1
	newerValues revision = 2
)

// buildVersion plans an update that gives the timeline's resource these values at that time.
func buildVersion(t tools, timeline resourceTimeline, values revision, when time.Time) history.Delivery {
	return t.send.build(version(t, timeline, values, when))
}

// version is the variation that buildVersion plans.
func version(t tools, timeline resourceTimeline, values revision, when time.Time) variation {
	v := timeline.at(when)
	if values == olderValues && !t.sub.sameResource && t.sub.base.Case == "default" && t.sub.hasCase("discounted") {
		v.builtIn = "discounted" // It has other totals, which still add up.
	}
	v.rewrite = func(body []byte) []byte {
		if t.sub.base.Body != nil {
			body = replace(body, "updated_at", jsonString(when.Format(time.RFC3339)))
		}
		return values.apply(body, timeline)
	}
	return v
}

// apply writes the revision's values into those fields that the body has.
func (r revision) apply(body []byte, timeline resourceTimeline) []byte {
	mark := fmt.Sprintf("version-%d-%06d", r, timeline.seed%1e6)
	original := body
	// Some payloads, such as an app subscription's, are wrapped in one key.
	prefix := ""
	if keys := gjson.GetBytes(body, "@keys").Array(); len(keys) == 1 {
		prefix = gjson.Escape(keys[0].Str) + "."
	}
	for _, field := range []string{"note", "tags", "title", "last_name", "description"} {
		if !gjson.GetBytes(body, prefix+field).IsArray() {
			body = replace(body, prefix+field, jsonString(mark))
		}
	}
	if bytes.Equal(body, original) {
		// Only as a last resort, since an order's name identifies it.
		body = replace(body, prefix+"name", jsonString(mark))
	}
	body = replace(body, "email", jsonString(mark+"-"+resourceID(body)+"@example.com"))
	body = replace(body, "financial_status", r.pick("authorized", "paid"))
	body = replace(body, "app_subscription.status", r.pick("FROZEN", "ACTIVE"))
	return replace(body, "available", fmt.Sprintf("%d%05d", r, timeline.seed%1e5))
}

func (r revision) pick(older, newer string) string {
	if r == olderValues {
		return jsonString(older)
	}
	return jsonString(newer)
}

// versionsDiffer reports whether two revisions of the payload differ in more than their times.
func versionsDiffer(s *subscription) bool {
	timeline := newTimeline()
	return !bytes.Equal(olderValues.apply(s.sample, timeline), newerValues.apply(s.sample, timeline))
}

// newestTime returns a time for a version that is newer than any that the handler holds.
// For a fresh resource that can be some time ago, which leaves room for later versions.
func newestTime(t tools, ago time.Duration) time.Time {
	if t.sub.sameResource {
		t.send.pause(time.Second) // The handler holds a version from just now, and times have no fractions.
		return time.Now()
	}
	return time.Now().Add(-ago)
}
