package drill

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

func bodyDrills() []drill {
	return []drill{{
		name:    "raw-body",
		wants:   "2xx for a body with Shopify's escapes, as for a plain one",
		run:     rawBody,
		needs:   []need{isSigned, hasEscapes},
		ungated: true,
	}, {
		name:    "unicode",
		wants:   "2xx and an effect for text in any script",
		fix:     "hash the body's bytes, decode them as UTF-8, and store text as UTF-8 (utf8mb4 in MySQL)",
		run:     unicodeText,
		scope:   eachTopic,
		needs:   []need{hasText},
		reads:   readsEffects,
		follows: []string{"raw-body"},
	}, {
		name:  "split-character",
		wants: "2xx for a body that arrives cut inside a character",
		fix:   "collect the chunks as bytes and decode once: Buffer.concat(chunks), not body += chunk",
		run:   splitCharacter,
		needs: []need{hasText},
		racy:  true,
	}, {
		name:    "large-body",
		wants:   "2xx and an effect for orders of 100 KiB, 500 KiB and 1 MiB",
		fix:     `raise the limit on the body's size, here and in any proxy. In Express: express.raw({ type: "application/json", limit: "10mb" })`,
		run:     largeBody,
		needs:   []need{hasSample("the route takes no order topic", sample{name: "large-100k"})},
		reads:   readsEffects,
		follows: []string{"raw-body"},
	}, {
		name:    "sparse-payload",
		wants:   "2xx and an effect when optional parts are null or missing",
		fix:     "treat the customer, addresses, email, product_id, variant_id and image as optional, as in order.customer?.email",
		run:     sparsePayload,
		scope:   eachTopic,
		needs:   []need{hasSample("no topic of the route has a sparse case", sparseSamples...)},
		reads:   readsEffects,
		follows: []string{"raw-body"},
	}, {
		name:    "odd-values",
		wants:   "2xx and an effect for rare values that real shops send",
		fix:     "loosen the schema: convert such values, and do not refuse the delivery over them",
		run:     oddValues,
		scope:   eachTopic,
		needs:   []need{hasSample("no topic of the route has odd values", oddSamples...)},
		reads:   readsEffects,
		follows: []string{"raw-body"},
	}, {
		name:    "unknown-fields",
		wants:   "2xx and an effect for fields that a later API version adds",
		fix:     "ignore the fields that you do not know: no strict schema, and no payload passed whole to a model",
		run:     unknownFields,
		scope:   eachTopic,
		needs:   []need{isObject},
		reads:   readsEffects,
		follows: []string{"raw-body"},
	}}
}

// A sample is a built-in case, and what a report calls it.
type sample struct{ name, what string }

var sparseSamples = []sample{
	{"guest", "a guest, with null customer and addresses"},
	{"no-customer", "a payload with no customer key"},
	{"no-personal-data", "an order with no email, name or street keys"},
	{"new", "a new checkout, with no customer and [] as its shipping address"},
	{"pos", "a point-of-sale order, with no shipping"},
	{"custom-item", "a custom line, with null product and variant"},
	{"no-image", "a product with no image"},
	{"no-email", "a customer with null email"},
	{"no-address", "a customer with no address"},
}

var oddSamples = []sample{
	{"odd-values", "a numeric note attribute, properties as {}, yen, the year 0000 and 400 characters of tags"},
}

// samplesOf returns the samples that production can send to the subscription.
func (a *app) samplesOf(s *subscription, all []sample) []sample {
	return filter(all, func(x sample) bool { return s.hasCase(x.name) && !a.filteredOut(s, x.name) })
}

func hasSample(otherwise string, all ...sample) need {
	return func(a *app, s *subscription) *finding { return skipUnless(len(a.samplesOf(s, all)) > 0, otherwise) }
}

func hasText(_ *app, s *subscription) *finding {
	return skipUnless(s.hasCase("unicode") || textField(s.sample) != "", "the payload holds no text")
}

func hasEscapes(_ *app, s *subscription) *finding {
	return skipUnless(bytes.ContainsRune(s.sample, '\\') || textField(s.sample) != "", "the payload holds nothing that Shopify escapes")
}

func isObject(_ *app, s *subscription) *finding {
	return skipUnless(gjson.ParseBytes(s.sample).IsObject(), "the payload is no JSON object")
}

func rawBody(t tools) finding {
	if t.sub.needsCreate || noResponse(t.sub.ordinary.proof) {
		return t.sub.blocked()
	}
	const escapes = `\/, \u0026 and \u2028`
	plain := sendPlain(t, []encoder{javaScriptEncoder})
	escaped := t.send.one(t.send.build(variation{rewrite: withText("<b>Salt & pepper</b>\u2028and/or oil")}))
	if delivered(escaped) {
		return pass("%s for a body with %s", status(escaped), escapes)
	}
	if !delivered(plain) {
		plain = sendPlain(t, []encoder{phpEncoder, pythonEncoder})
	}

	signatureRefusals := []int{http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden}
	overSignature := slices.Contains(signatureRefusals, escaped.Last().Status)
	switch {
	case !delivered(plain) && !t.sub.accepted():
		return t.sub.blocked()
	case !delivered(plain), t.sub.accepted() && !overSignature:
		got := response(escaped) + " for a text with <, & and U+2028, and not over its signature"
		return inconclusive(got, "see what unicode finds").withProof(escaped)
	}
	got := fmt.Sprintf("%s for a plain body, but %s for one with %s", status(plain), response(escaped), escapes)
	return fault(Fail, escaped, got).withAdvice(reencodedBodyAdvice(plain))
}

const allASCII = "the body that the route gets is all ASCII"

func unicodeText(t tools) finding {
	d := t.send.build(inUnicode(t.sub))
	if t.sub.signed() && !bytes.ContainsFunc(d.Body, multiByte) {
		return skipped(allASCII)
	}
	return expectWork(t, Fail, d, "accents, CJK, right-to-left text and emoji")
}

// expectWork gives the verdict unless the response is 2xx. It warns if the delivery then
// has no effect, where an ordinary one has.
func expectWork(t tools, ifRefused Verdict, d history.Delivery, what string) finding {
	f := expectResponseAndEffect(t, ifRefused, Warn, d, what)
	if f.missingWork && f.fix.IsZero() {
		return f.withFix("unless such a payload rightly needs no work, an error was swallowed: log it, and respond 500 so that Shopify retries")
	}
	return f
}

// expectResponseAndEffect sends a delivery, and wants 2xx and some of an ordinary delivery's effects.
func expectResponseAndEffect(t tools, ifRefused, ifIgnored Verdict, d history.Delivery, what string) finding {
	// With a payload that is always about the same thing, a sound handler may have nothing to add.
	if t.sub.sameResource {
		f := t.send.expect(ifRefused, d, what)
		f.responsesOnly = !f.bad()
		return f
	}
	w := t.observe.effects(d)
	if f := t.send.expect(ifRefused, d, what); f.bad() {
		return f
	}
	return w.expectAny(ifIgnored, what)
}

// inUnicode is the unicode case, or else the user's payload with such text in it.
func inUnicode(s *subscription) variation {
	if s.hasCase("unicode") && (s.base.Body == nil || textField(s.sample) == "") {
		return variation{builtIn: "unicode"}
	}
	return variation{rewrite: withText("Crème brûlée 抹茶 شاي 🍵")}
}

func multiByte(r rune) bool { return r >= utf8.RuneSelf }

func splitCharacter(t tools) finding {
	d := t.send.build(inUnicode(t.sub))
	if !bytes.ContainsFunc(d.Body, multiByte) {
		return skipped(allASCII)
	}
	d = t.send.one(d)
	if !delivered(d) {
		return inconclusive("such text fails even in one piece", "see what unicode finds").withProof(d)
	}
	// A busy server may miss the pause and read both parts at once, so one try is not enough.
	for range 3 {
		d = t.send.build(inUnicode(t.sub))
		d = t.send.withWire(sender.Options{SplitAt: bytes.IndexFunc(d.Body, multiByte) + 1}, d)
		if !delivered(d) {
			return badResponse(Fail, d, "a body cut inside a character, though it passes in one piece")
		}
	}
	return pass("%s for a body cut inside a character", status(d))
}

func largeBody(t tools) finding {
	sizes := []struct {
		builtIn   string
		ifRefused Verdict
	}{{"large-100k", Fail}, {"large-500k", Warn}, {"large", Warn}}

	f := skipped("the route's include_fields keep its bodies small")
	for _, size := range sizes {
		d := t.send.build(variation{builtIn: size.builtIn})
		if len(d.Body) <= 100<<10 {
			continue
		}
		f = expectWork(t, size.ifRefused, d, "an order of "+explain.Size(len(d.Body)))
		if timedOut(f.proof) {
			return f.withFix(slowFix)
		}
		if f.bad() {
			return f
		}
	}
	return f
}

func sparsePayload(t tools) finding { return expectSamples(t, Fail, sparseSamples) }

func oddValues(t tools) finding { return expectSamples(t, Warn, oddSamples) }

// expectSamples returns the worst finding. It names every case that is refused, as each may need a fix of its own.
func expectSamples(t tools, ifRefused Verdict, all []sample) finding {
	severity := func(f finding) int {
		return slices.Index([]Verdict{Pass, Skipped, Inconclusive, Warn, Fail}, f.verdict)
	}
	var worst finding
	var sent, alsoFailed []string
	for _, x := range t.app.samplesOf(t.sub, all) {
		sent = append(sent, x.name)
		d := t.send.build(variation{builtIn: x.name})
		what := x.what + " (the case " + x.name + ")"
		var f finding
		if worst.missingWork {
			// Waiting for work that does not come is slow, and one such case tells the fault.
			f = t.send.expect(ifRefused, d, what)
		} else {
			f = expectWork(t, ifRefused, d, what)
		}
		switch {
		case severity(f) > severity(worst):
			worst = f
		case f.bad() && f.verdict == worst.verdict && reached(f.proof):
			alsoFailed = append(alsoFailed, x.name)
		}
	}
	if len(alsoFailed) > 0 {
		worst.got += "; it also fails on " + list(alsoFailed, "and")
	}
	if worst.verdict == Pass {
		worst.got = "2xx for " + explain.Count(len(sent), "case", "cases") + ": " + list(sent, "and")
	}
	return worst
}

func unknownFields(t tools) finding {
	return expectWork(t, Fail, t.send.build(variation{rewrite: addUnknownFields}), "extra fields, at the top and inside")
}

// addUnknownFields adds to the payload itself, and to each object and first list item right below it.
func addUnknownFields(body []byte) []byte {
	const name, value = "added_in_a_later_version", `{"kind":"example","count":1}`
	paths := []string{name}
	for key, field := range gjson.ParseBytes(body).ForEach {
		path := []string{gjson.Escape(key.Str)}
		if field.IsArray() {
			path = append(path, "0")
			field = field.Get("0")
		}
		if field.IsObject() {
			paths = append(paths, strings.Join(append(path, name), "."))
		}
	}
	for _, path := range paths {
		body = put(body, path, value)
	}
	return body
}
