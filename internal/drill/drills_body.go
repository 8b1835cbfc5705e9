package drill

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/sender"
)

func bodyDrills() []drill {
	sparse := []sample{
		{"guest", "a guest, with null customer and addresses"}, {"no-customer", "a payload with no customer key"},
		{"pos", "a point-of-sale order, with no shipping"}, {"custom-item", "a custom line, with null product and variant"},
		{"no-image", "a product with no image"}, {"no-email", "a customer with null email"}, {"no-address", "a customer with no address"},
	}
	odd := []sample{{"odd-values", "a numeric note attribute, properties as {}, yen, the year 0000 and 400 characters of tags"}}
	return []drill{{
		name: "raw-body", wants: "2xx for a body with Shopify's escapes, as for a plain one",
		needs: []need{signs, hasEscapes}, ungated: true, run: rawBody,
	}, {
		name: "unicode", wants: "2xx for text in any script",
		fix:   "hash the body's bytes, decode them as UTF-8, and store text as UTF-8 (utf8mb4 in MySQL)",
		scope: eachTopic, needs: []need{hasText}, follows: []string{"raw-body"},
		run: func(t *trial) finding {
			return t.expect(Fail, t.build(t.inUnicode()), "accents, CJK, right-to-left text and emoji")
		},
	}, {
		name: "split-character", wants: "2xx for a body that arrives cut inside a character",
		fix:   "collect the chunks as bytes and decode once: Buffer.concat(chunks), not body += chunk",
		needs: []need{hasText}, run: splitCharacter,
	}, {
		name: "large-body", wants: "2xx for orders of 100 KiB, 500 KiB and 1 MiB",
		fix:   `raise the limit on the body's size, here and in any proxy. In Express: express.raw({ type: "application/json", limit: "10mb" })`,
		needs: []need{offers("the route takes no order topic", sample{name: "large-100k"})}, follows: []string{"raw-body"}, run: largeBody,
	}, {
		name: "sparse-payload", wants: "2xx when optional parts are null or missing",
		fix:   "treat the customer, addresses, email, product_id, variant_id and image as optional, as in order.customer?.email",
		scope: eachTopic, needs: []need{offers("no topic of the route has a sparse case", sparse...)}, follows: []string{"raw-body"},
		run: func(t *trial) finding { return t.expectCases(Fail, sparse) },
	}, {
		name: "odd-values", wants: "2xx for rare values that real shops send",
		fix:   "loosen the schema: convert such values, and do not refuse the delivery over them",
		scope: eachTopic, needs: []need{offers("no topic of the route has odd values", odd...)}, follows: []string{"raw-body"},
		run: func(t *trial) finding { return t.expectCases(Warn, odd) },
	}, {
		name: "unknown-fields", wants: "2xx for fields that a later API version adds",
		fix:   "ignore the fields that you do not know: no strict schema, and no payload passed whole to a model",
		scope: eachTopic, follows: []string{"raw-body"},
		run: func(t *trial) finding {
			return t.expect(Fail, t.build(variation{rewrite: addUnknownFields}), "extra fields, at the top and inside")
		},
	}}
}

// A sample is a built-in case, and what a report calls it.
type sample struct{ name, what string }

// samplesOf returns those that production can send to the subscription.
func (c *check) samplesOf(s *subscription, all []sample) []sample {
	return slices.DeleteFunc(slices.Clone(all), func(x sample) bool { return !s.hasCase(x.name) || c.filteredOut(s, x.name) })
}

func offers(otherwise string, all ...sample) need {
	return func(c *check, s *subscription) *finding { return unless(len(c.samplesOf(s, all)) > 0, otherwise, "") }
}

func hasText(_ *check, s *subscription) *finding {
	return unless(s.hasCase("unicode") || textField(s.sample) != "", "the payload holds no text", "")
}

func hasEscapes(_ *check, s *subscription) *finding {
	return unless(bytes.ContainsRune(s.sample, '\\') || textField(s.sample) != "", "the payload holds nothing that Shopify escapes", "")
}

func signs(_ *check, s *subscription) *finding {
	return unless(s.Method == envelope.HTTP, "a cloud's envelope is not checked by its signature", "")
}

// expectCases names every case that fails, as each may need a fix of its own.
func (t *trial) expectCases(otherwise Verdict, all []sample) finding {
	var f finding
	var names, others []string
	for _, x := range t.samplesOf(t.sub, all) {
		names = append(names, x.name)
		switch one := t.expect(otherwise, t.build(variation{builtIn: x.name}), x.what+" (--case "+x.name+")"); {
		case one.bad() && !f.bad():
			f = one
		case one.bad() && one.proof.Last().Outcome.Reached():
			others = append(others, x.name)
		}
	}
	if len(others) > 0 {
		f.got += "; it also fails on " + list(others, "and")
	}
	if f.bad() {
		return f
	}
	return passed("2xx for --case %s", strings.Join(names, ", "))
}

func rawBody(t *trial) finding {
	if unanswered(t.sub.ordinary.proof) {
		return t.blocked(t.sub)
	}
	plain, plainPasses := t.passesPlain(encoders()[:1])
	escaped := t.send(t.build(variation{rewrite: withText("<b>Salt & pepper</b>\u2028and/or oil")}))
	if delivered(escaped) {
		return passed(`%s for a body with \/, \u0026 and \u2028`, status(escaped))
	}
	if !plainPasses {
		plain, plainPasses = t.passesPlain(encoders()[1:])
	}
	refusal := slices.Contains([]int{http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden}, escaped.Last().Status)
	switch {
	case !plainPasses && !t.sub.accepted():
		return t.blocked(t.sub)
	case !plainPasses, t.sub.accepted() && !refusal:
		return finding{Inconclusive, answer(escaped) + " for a text with <, & and U+2028, and not over its signature", "see what unicode finds", escaped}
	}
	got := fmt.Sprintf(`%s for a plain body, but %s for one with \/, \u0026 and \u2028`, status(plain), answer(escaped))
	return finding{Fail, got, rawBodyFix(plain), escaped}
}

// inUnicode is the unicode case, or else the user's payload with such text in it.
func (t *trial) inUnicode() variation {
	if t.sub.hasCase("unicode") && (t.sub.start.Body == nil || textField(t.sub.sample) == "") {
		return variation{builtIn: "unicode"}
	}
	return variation{rewrite: withText("Crème brûlée 抹茶 شاي 🍵")}
}

func splitCharacter(t *trial) finding {
	d := t.build(t.inUnicode())
	if !bytes.ContainsFunc(d.Body, multiByte) {
		return finding{verdict: Skipped, got: "the body that the route gets is all ASCII"}
	}
	if d = t.send(d); !delivered(d) {
		return finding{Inconclusive, "such text fails even in one piece", "see what unicode finds", d}
	}
	for range 3 { // a busy server may miss a pause, and read both parts at once
		d = t.build(t.inUnicode())
		if d = t.sendWith(sender.Options{SplitAt: bytes.IndexFunc(d.Body, multiByte) + 1}, d); !delivered(d) {
			return t.fault(Fail, d, "a body cut inside a character, though it passes in one piece")
		}
	}
	return passed("%s for a body cut inside a character", status(d))
}

func multiByte(r rune) bool { return r >= utf8.RuneSelf }

func largeBody(t *trial) finding {
	f := finding{verdict: Skipped, got: "the route's include_fields keep its bodies small"}
	for _, name := range []string{"large-100k", "large-500k", "large"} {
		d, otherwise := t.build(variation{builtIn: name}), Warn
		if name == "large-100k" {
			otherwise = Fail
		}
		if len(d.Body) <= 100<<10 {
			continue
		}
		if f = t.expect(otherwise, d, "an order of "+explain.Size(len(d.Body))); f.bad() {
			break
		}
	}
	if f.proof.Last().Outcome == sender.Timeout {
		f.fix = slowFix
	}
	return f
}

// addUnknownFields adds to the payload itself, and to each object and first list item right below it.
func addUnknownFields(body []byte) []byte {
	const name, value = "added_in_a_later_version", `{"kind":"example","count":1}`
	paths := []string{name}
	gjson.ParseBytes(body).ForEach(func(key, field gjson.Result) bool {
		path := []string{gjson.Escape(key.Str)}
		if field.IsArray() {
			path, field = append(path, "0"), field.Get("0")
		}
		if field.IsObject() {
			paths = append(paths, strings.Join(append(path, name), "."))
		}
		return true
	})
	for _, path := range paths {
		body = put(body, path, value)
	}
	return body
}
