package drill

import (
	"net/http"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	verifyFix   = "verify the signature before anything else, and answer 401 when it is wrong or missing: as it is, anyone can post to this route"
	emptyKeyFix = "the handler's secret is empty, so anyone can sign; load it before the route is set up, and refuse to start without it"
	throwsFix   = "a bad signature must end in 401, not in an error; compare the lengths first, as crypto.timingSafeEqual throws when they differ"
)

func signatureDrills() []drill {
	return []drill{{
		name: "header-case", wants: "2xx for header names in lower case, as proxies and HTTP/2 send them",
		fix:   `look headers up in any letter case, as req.get("X-Shopify-Hmac-Sha256") does`,
		needs: []need{signs}, run: headerCase,
	}, {
		name: "wrong-signature", wants: "401 for a wrong signature", fix: verifyFix,
		needs: []need{signs}, run: wrongSignature,
	}, {
		name: "malformed-signature", wants: "401 or 400 for a signature that is missing or malformed", fix: throwsFix,
		needs: []need{signs}, follows: []string{"wrong-signature"}, run: malformedSignature,
	}, {
		name: "rotated-secret", wants: "2xx for a delivery signed with the previous secret",
		fix:   "accept both secrets for a while: Shopify can sign with the old one for an hour after a rotation",
		needs: []need{hasPreviousSecret, signs},
		run: func(t *trial) finding {
			d := t.build(variation{})
			return t.expect(Warn, signed(d, d.Provider.Sign(t.previousSecret(), d.Body)), "the previous secret")
		},
	}, {
		name: "empty-body", wants: "no error for a body that is empty or not JSON, and 2xx for the next delivery",
		fix:   "parse the body after the signature check, catch the error, and answer 400",
		needs: []need{signs}, follows: []string{"wrong-signature"}, run: emptyBody,
	}}
}

func hasPreviousSecret(c *check, _ *subscription) *finding {
	if c.previousSecret() == c.aim.Secret.Reveal() {
		return unless(false, "the previous secret is the same as today's", "give --previous-secret another secret than today's")
	}
	return unless(c.previousSecret() != "", "there is no previous secret to sign with", "add --previous-secret")
}

func headerCase(t *trial) finding {
	d := t.build(variation{})
	d.Headers = d.AllHeaders()
	for i := range d.Headers {
		d.Headers[i].Name = strings.ToLower(d.Headers[i].Name)
	}
	return t.expect(Fail, d, "header names in lower case")
}

// A forgery is a delivery with a bad signature, what a report calls it, and the fix if it gets through.
type forgery struct {
	history.Delivery
	what, fix string
}

func wrongSignature(t *trial) finding {
	keyless, changed := t.build(variation{}), t.build(variation{})
	original := put(changed.Body, "test", "true") // what was signed, before someone changed it
	if slices.Equal(original, changed.Body) {
		original = append(slices.Clone(original), ' ')
	}
	f := passed("401 for another secret, an empty key and a changed body")
	for _, x := range []forgery{
		{t.forgery(plan.Wrong), "another secret's signature", verifyFix},
		{forgedWith(keyless, keyless.Provider.Sign("", keyless.Body)), "an empty key's signature", emptyKeyFix},
		{forgedWith(changed, changed.Provider.Sign(t.aim.Secret.Reveal(), original)), "a body changed after signing", verifyFix},
	} {
		if one := t.expect401(x); one.verdict == Fail {
			return one
		} else if one.bad() && !f.bad() {
			f = one
		}
	}
	return f
}

func (t *trial) expect401(x forgery) finding {
	x.Expect = http.StatusUnauthorized
	d := t.send(x.Delivery)
	f := t.fault(Fail, d, x.what)
	switch code := d.Last().Status; {
	case delivered(d):
		f.fix = x.fix
	case unanswered(d), code >= http.StatusInternalServerError:
		f.fix = throwsFix
	case code == http.StatusUnauthorized:
		return passed("401")
	case appconfig.IsCompliance(d.Topic):
		f.fix = "answer exactly 401 to a wrong signature: App Store review refuses any other status on the compliance topics"
	default:
		f.verdict, f.fix = Warn, "the forgery was refused, but answer 401, as Shopify's libraries do and App Store review asks"
	}
	return f
}

func malformedSignature(t *trial) finding {
	const noSkipping = "refuse a delivery whose signature is missing or empty, and do not skip the check for it"
	const whole = "compare the whole signature, in base64, and refuse whatever does not match"
	forgeries := []forgery{
		{t.forgery(plan.Missing), "no signature", noSkipping},
		{forgedWith(t.build(variation{}), ""), "an empty signature", noSkipping},
		{t.forgery(plan.Short), "a signature cut short", whole},
		{forgedWith(t.build(variation{}), "%%% not base64 %%%"), "a signature that is not base64", whole},
	}
	if t.aim.Provider != sender.Shopwaive { // whose true signature is hex
		forgeries = append(forgeries, forgery{t.forgery(plan.Hex), "a signature in hex", whole})
	}
	var statuses []string
	for _, x := range forgeries {
		d := t.send(x.Delivery)
		if f := t.fault(Fail, d, x.what); delivered(d) {
			f.fix = x.fix
			return f
		} else if errs(d) {
			return f
		}
		statuses = append(statuses, status(d))
	}
	slices.Sort(statuses)
	return passed("%s for %d kinds of bad signature", list(slices.Compact(statuses), "or"), len(forgeries))
}

func errs(d history.Delivery) bool {
	return unanswered(d) || d.Last().Status >= http.StatusInternalServerError
}

// emptyBody does not sign the body that is not JSON. Only strangers send one,
// and Shopify's libraries rightly trust a signed body to parse.
func emptyBody(t *trial) finding {
	body := func(text string) func([]byte) []byte { return func([]byte) []byte { return []byte(text) } }
	empty := t.send(t.build(variation{rewrite: body("")}))
	junk := t.send(t.build(variation{rewrite: body("this is not JSON"), Sending: plan.Sending{Signature: plan.Wrong}}))
	switch {
	case errs(empty):
		return t.fault(Warn, empty, "an empty body")
	case errs(junk):
		return t.fault(Warn, junk, "a body that is not JSON")
	}
	if f := t.expect(Fail, t.build(variation{}), "an ordinary delivery after an empty one"); f.bad() {
		return f
	}
	return passed("%s for an empty body, %s for one that is not JSON", status(empty), status(junk))
}
