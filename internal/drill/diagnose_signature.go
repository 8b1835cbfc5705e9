package drill

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/sender"
)

// diagnoseSignature is for a handler that treats a true delivery as it does a forgery.
// It tries the usual wrong ways to check a signature, and names the one that passes.
func diagnoseSignature(t tools, f finding) finding {
	passesWhen := func(how string, fix advice.Advice) finding {
		f.got += ", but 2xx " + how
		return f.withAdvice(fix)
	}
	passes := func(v variation) bool { return delivered(t.send.one(t.send.build(v))) }
	planner := t.app.planner
	passesWithKey := func(key string) bool { return key != planner.Secret.Reveal() && passes(t.app.signedWith(key)) }

	if plain := sendPlain(t, encoders()); delivered(plain) {
		return passesWhen("for a plain body, without Shopify's escapes", reencodedBodyAdvice(plain))
	}
	if planner.Provider != sender.Shopwaive && passes(variation{signature: plan.Hex}) {
		return passesWhen("for a signature in hex", advice.Advice{
			Cause: "Shopify's signature is base64",
			Fix:   `compare it with digest("base64"), not "hex"`,
		})
	}
	if passesWithKey("") {
		return passesWhen("when signed with an empty key", advice.Advice{Fix: emptyKeyFix})
	}
	if id := planner.App.ClientID; id != "" && passesWithKey(id) {
		return passesWhen("when signed with the app's client id", advice.Advice{
			Fix: "verify with the app's client secret, not its client id (the API key)",
		})
	}
	for _, other := range planner.App.OtherSecrets() {
		if passesWithKey(other.Reveal()) {
			return passesWhen("when signed with "+other.Source(), advice.Advice{
				Cause: fmt.Sprintf("the handler has the secret from %s, and hookdrill the one from %s", other.Source(), planner.Secret.Source()),
				Fix:   "give both the app's client secret",
			})
		}
	}
	if blamesParser(f.proof) {
		return f.withAdvice(advice.Advice{Cause: "a JSON parser took the body before the signature check", Fix: rawBodyFix(f.proof)})
	}
	if f.fix.Action == advice.RunCheck {
		return f.withAdvice(advice.Advice{
			Cause: "the handler refuses the secret from " + planner.Secret.Source() + " however the body is written: " +
				"it may have another secret, hash something other than the body, or want a login",
			Fix: "give both the app's client secret, and keep logins off the route",
		})
	}
	return f
}

// signedWith is a delivery that is signed properly, but with that key.
func (a *app) signedWith(key string) variation {
	return variation{sign: func(body []byte) string { return a.planner.Provider.Sign(key, body) }}
}

// blamesParser recognises the errors of Node and of fetch's Request for a body that was read already.
func blamesParser(d history.Delivery) bool {
	messages := []string{"Received an instance of Object", "stream is not readable", "Body is unusable", "body used already"}
	return slices.ContainsFunc(messages, func(message string) bool { return bytes.Contains(d.Last().Body, []byte(message)) })
}

func reencodedBodyAdvice(d history.Delivery) advice.Advice {
	return advice.Advice{Cause: "the handler hashes JSON that it has parsed and written again", Fix: rawBodyFix(d)}
}

// rawBodyFix speaks of the framework that the response's headers give away, and otherwise of Express.
func rawBodyFix(d history.Delivery) string {
	const fix = "verify the bytes as they came. In "
	headers := d.Last().Headers
	server := headers.Get("Server") + headers.Get("X-Powered-By")
	switch {
	case strings.Contains(server, "PHP"):
		return fix + "PHP, that is file_get_contents('php://input')"
	case strings.Contains(server, "Werkzeug"):
		return fix + "Flask, that is request.get_data()"
	case strings.Contains(server, "Next.js"), strings.Contains(strings.ToLower(headers.Get("Vary")), "next-router"):
		return fix + "Next.js, that is await request.arrayBuffer()"
	case headers.Get("X-Runtime") != "":
		return fix + "Rails, that is request.raw_post"
	}
	return fix + `Express, mount the route with express.raw({ type: "application/json", limit: "10mb" }) before express.json()`
}
