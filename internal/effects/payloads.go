package effects

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/history"
)

// distinctLength is the length from which a value is unlikely to be in a row by chance.
const distinctLength = 6

// payloads holds what some deliveries carried, so that it can be recognised in rows.
type payloads struct {
	topics []string
	// deliveryIDs are the Webhook-Ids and the Event-Ids.
	deliveryIDs []string
	// bodyStarts and fieldNames recognise a stored body: byte for byte, or written again as JSON.
	bodyStarts []string
	fieldNames [][]string

	// values has every value at any depth, in its plain form. topLevel has those that are not nested.
	values, topLevel map[string]bool
	// fields are the distinct top-level strings, in the order in which they were sent.
	fields      []field
	resourceIDs []string
	times       map[int64]bool
	totals      []float64
}

type field struct{ name, text string }

func newPayloads(deliveries ...history.Delivery) *payloads {
	p := &payloads{values: map[string]bool{}, topLevel: map[string]bool{}, times: map[int64]bool{}}
	for _, d := range deliveries {
		p.add(d)
	}
	return p
}

func (p *payloads) add(d history.Delivery) {
	const shortestID, shortestBody, enoughBody = 8, 16, 256
	p.topics = appendNew(p.topics, d.Topic)
	for _, id := range []string{d.WebhookID, d.EventID} {
		if len(id) >= shortestID {
			p.deliveryIDs = appendNew(p.deliveryIDs, id)
		}
	}
	if len(d.Body) >= shortestBody {
		p.bodyStarts = appendNew(p.bodyStarts, strings.TrimSpace(string(d.Body[:min(len(d.Body), enoughBody)])))
	}
	request := capture.New("", d.Headers, d.Body)
	if inner, isEnvelope := capture.Unwrap(request); isEnvelope {
		request = inner
	}
	for _, header := range request.Headers {
		if strings.HasSuffix(strings.ToLower(header.Name), "triggered-at") {
			p.addValue(header.Value)
		}
	}
	if body := gjson.ParseBytes(request.Body); body.IsObject() {
		p.addBody(body)
	}
	// The shop is in the headers too, so a row that names it says nothing about the body.
	delete(p.values, plainForm(d.Shop))
	delete(p.topLevel, plainForm(d.Shop))
}

func (p *payloads) addBody(body gjson.Result) {
	// Some payloads, such as an app subscription's, are wrapped in one key.
	if inner := body.Get("@values").Array(); len(inner) == 1 && inner[0].IsObject() {
		body = inner[0]
	}
	var names []string
	for name, value := range body.ForEach {
		names = append(names, name.Str)
		p.addNested(value, 0)
		if value.IsObject() || value.IsArray() || value.Type == gjson.Null {
			continue
		}
		text := value.String()
		p.topLevel[plainForm(text)] = true
		if _, isTime := parseTime(text); !isTime && value.Type == gjson.String && len(text) >= distinctLength {
			p.fields = appendNew(p.fields, field{name.Str, text})
		}
	}
	if !slices.ContainsFunc(p.fieldNames, func(known []string) bool { return slices.Equal(known, names) }) {
		p.fieldNames = append(p.fieldNames, names)
	}
	if id := body.Get("id").String(); len(id) >= distinctLength {
		p.resourceIDs = appendNew(p.resourceIDs, id)
	}
	if total := body.Get("total_price").Float(); total > 0 {
		p.totals = appendNew(p.totals, total)
		p.topLevel[plainForm(strconv.FormatFloat(total*100, 'f', 0, 64))] = true // Apps keep money in cents.
		p.values[plainForm(strconv.FormatFloat(total*100, 'f', 0, 64))] = true
	}
}

func (p *payloads) addNested(value gjson.Result, depth int) {
	const maxDepth = 8
	switch {
	case !value.IsObject() && !value.IsArray():
		p.addValue(value.String())
	case depth < maxDepth:
		for _, inner := range value.ForEach {
			p.addNested(inner, depth+1)
		}
	}
}

func (p *payloads) addValue(text string) {
	if at, isTime := parseTime(text); isTime && strings.Contains(text, "-") {
		p.times[at.Unix()] = true
	} else if text != "" {
		p.values[plainForm(text)] = true
	}
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// plainForm undoes what storing does to a value: "PAID" for "paid", 12.5 for "12.50".
func plainForm(text string) string {
	if strings.Contains(text, ".") && strings.Trim(text, "-.0123456789") == "" {
		return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	return strings.ToLower(text)
}

// parseTime reads a time as payloads and databases write it. One without a zone counts as UTC.
func parseTime(text string) (time.Time, bool) {
	const shortest, longest = 10, 40
	if len(text) < shortest || len(text) > longest {
		return time.Time{}, false
	}
	if number, err := strconv.ParseInt(text, 10, 64); err == nil {
		// Ids have as many digits as a time in milliseconds, so only recent times count.
		for _, at := range []time.Time{time.Unix(number, 0), time.UnixMilli(number), time.UnixMicro(number), time.Unix(0, number)} {
			if time.Since(at).Abs() < 7*24*time.Hour {
				return at, true
			}
		}
		return time.Time{}, false
	}
	text = strings.Replace(text, " ", "T", 1)
	for _, zone := range []string{"Z07:00", "", "Z07", " Z07:00", " -0700 MST"} {
		if at, err := time.Parse("2006-01-02T15:04:05"+zone, text); err == nil {
			return at, true
		}
	}
	return time.Time{}, false
}

// isBookkeeping reports whether a row records a delivery, by holding its id or its body, as
// a row of an inbox or a queue does. The resource's own row may hold those too, and is work.
func (p *payloads) isBookkeeping(c Change) bool {
	if slices.ContainsFunc(p.topics, func(topic string) bool { return isNamedFor(c.Table, topic) }) {
		return false
	}
	return slices.ContainsFunc(c.values(), func(v value) bool {
		return containsAny(v.text, p.deliveryIDs) || p.isBody(v.text)
	})
}

func (p *payloads) isBody(text string) bool {
	const fewestNames = 4
	if containsAny(text, p.bodyStarts) {
		return true
	}
	return strings.Contains(text, "{") && slices.ContainsFunc(p.fieldNames, func(names []string) bool {
		found := 0
		for _, name := range names {
			if strings.Contains(text, name) {
				found++
			}
		}
		return found >= fewestNames && 3*found >= 2*len(names)
	})
}

func containsAny(text string, parts []string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}

// isIn reports whether a row holds a value that can only have come from a payload.
func (p *payloads) isIn(c Change) bool {
	return slices.ContainsFunc(c.values(), func(v value) bool {
		plain := plainForm(v.text)
		return len(plain) >= distinctLength && p.values[plain] || containsAny(v.text, p.resourceIDs) || len(p.fieldsIn(v)) > 0
	})
}

// fieldsIn returns the payloads' fields that are part of a longer text, such as JSON or a subject line.
func (p *payloads) fieldsIn(v value) []field {
	var found []field
	for _, f := range p.fields {
		if len(v.text) > len(f.text) && strings.Contains(v.text, f.text) && p.values[plainForm(f.text)] {
			found = append(found, f)
		}
	}
	return found
}

// gave reports whether a column's whole value came from a payload. A short
// value counts only from the top level, since some nested field is always 1 or "success".
func (p *payloads) gave(name string, v value) bool {
	const nestedLength = 8
	plain := plainForm(v.text)
	switch {
	case v.valueType == nullValue || plain == "":
		return false
	case len(plain) >= nestedLength || len(v.text) > len(plain) || strings.Contains(plain, "."):
		return p.values[plain]
	}
	isCount := v.valueType == numberValue && (looksLikeTally(name) || hasWord(name, "count", "n"))
	return p.topLevel[plain] && !isCount
}

// isTime reports whether the column with this index holds a time.
func (c Change) isTime(i int) bool {
	v := c.values()[i]
	_, parses := parseTime(v.text)
	return parses && v.valueType != numberValue || looksLikeTime(c.columns[i].name) || parses && !hasWord(c.columns[i].name, "id")
}
