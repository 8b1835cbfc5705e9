package drill

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/sender"
)

func acceptsDrills() []drill {
	return []drill{{
		name: "accepts", wants: "2xx for an ordinary delivery", scope: eachTopic, ungated: true,
		run: func(t *trial) finding { return t.ordinary(t.sub) },
	}}
}

// ordinary finds out, once, whether the handler takes an ordinary delivery of a
// topic, and if not, why. Every other drill depends on it, chosen or not.
func (t *trial) ordinary(s *subscription) finding {
	if s.ordinary == nil {
		own := t.sub
		t.sub = s
		f := t.tryOrdinary()
		s.ordinary, t.sub = &f, own
		t.report.Refused = t.report.Refused || f.verdict == Fail
	}
	return *s.ordinary
}

func (t *trial) tryOrdinary() finding {
	tried := slices.DeleteFunc(slices.Clone(t.subs), func(s *subscription) bool { return s.url != t.sub.url || s.ordinary == nil })
	var warmUp history.Delivery
	if len(tried) == 0 { // dev servers compile a route at its first request
		warmUp = t.build(variation{})
		warmUp.Note += ": warm-up"
		warmUp = t.send(warmUp)
	}
	d := t.send(t.build(variation{}))
	f := finding{Fail, answer(d), d.Last().Advice.String(), d}
	switch a := d.Last(); {
	case delivered(d):
		return acceptedIn(d)
	case a.Outcome == sender.Timeout:
		return t.whySilent(f)
	case !a.Outcome.Reached() && t.latest != nil:
		f.got = "no connection: the server went down after it took a delivery"
		f.fix = "look in its log for a crash, and catch errors in the handler"
		fallthrough
	case !a.Outcome.Reached():
		t.stopAt(f)
		return f
	case slices.ContainsFunc(tried, func(s *subscription) bool { return s.everyTopic && status(s.ordinary.proof) == status(d) }):
		return finding{Inconclusive, blockedGot, mendFirst, d}
	case delivered(warmUp) && t.sub.pinned && a.Status != http.StatusTooManyRequests:
		f.got += " for a second delivery about the same resource"
		f.fix = "write with an upsert, as a resource can come twice; or let the drills make up its id"
		return f
	}
	return t.whyRefused(f)
}

func acceptedIn(d history.Delivery) finding {
	return finding{verdict: Pass, got: status(d) + " in " + explain.Duration(d.Last().Timing.Total), proof: d}
}

// stopAt ends the check at an ordinary delivery that failed.
func (t *trial) stopAt(f finding) {
	t.sub.ordinary = &f
	halt := t.blocked(t.sub)
	t.halt = &halt
}

// whySilent tells slow work from a handler that never answers: a forgery needs no work.
func (t *trial) whySilent(f finding) finding {
	t.timeouts++
	if t.timeouts == 1 {
		switch forgery := t.send(t.forgery(plan.Wrong)); {
		case unanswered(forgery):
			t.timeouts++
			f.fix = "the handler does not even answer a forgery. It may be waiting for a body that a parser has consumed " +
				"(in Express, mount express.raw before express.json), be paused in a debugger, or never end its response. " +
				"If it is only slow, answer first and do the work afterwards"
		case forgery.Last().Timing.Total > t.aim.Timeout/10: // the server may have only now finished compiling
			if d := t.send(t.build(variation{})); delivered(d) {
				t.timeouts = 0
				return acceptedIn(d)
			}
			fallthrough
		default:
			f.fix = slowFix
		}
	} else {
		f.fix = slowFix
	}
	if t.timeouts >= 2 && !t.anyAccepted() {
		t.stopAt(f)
	}
	return f
}

// whyRefused compares the answer with that to a forgery. If they differ, the
// signature has passed, and the fault lies in the work that follows.
func (t *trial) whyRefused(f finding) finding {
	code := f.proof.Last().Status
	if signs(t.check, t.sub) != nil || code/100 == 3 || code == http.StatusTooManyRequests {
		t.sub.everyTopic = true
		return f
	}
	forgery := t.send(t.forgery(plan.Wrong))
	if unanswered(f.proof) && !forgery.Last().Outcome.Reached() {
		f.got, f.fix = f.got+"; since then the server no longer answers", "look in its log for a crash, and catch errors in the handler"
		t.stopAt(f)
		return f
	}
	if status(forgery) != status(f.proof) {
		return t.afterSignature(f)
	}
	t.sub.everyTopic = true
	if got, fix := t.signatureMistake(); fix != "" {
		if again := t.send(t.build(variation{})); delivered(again) {
			f.got, f.fix = f.got+", and later "+status(again), "the handler fails now and then; look in its log"
		} else {
			f.got, f.fix = f.got+", but 2xx "+got, fix
		}
	} else if blamesParser(f.proof) {
		f.fix = "a JSON parser took the body before the signature check; " + rawBodyHow(f.proof)
	}
	return f
}

// signatureMistake tries the usual wrong ways to check a signature, and names the one that passes.
func (t *trial) signatureMistake() (got, fix string) {
	if plain, ok := t.passesPlain(encoders()); ok {
		return "for a plain body, without Shopify's escapes", rawBodyFix(plain)
	}
	if t.aim.Provider != sender.Shopwaive && delivered(t.send(t.forgery(plan.Hex))) {
		return "for a signature in hex", `Shopify's signature is base64; compare it with digest("base64"), not "hex"`
	}
	passes := func(key string) bool {
		d := t.build(variation{})
		return key != t.aim.Secret.Reveal() && delivered(t.send(forgedWith(d, d.Provider.Sign(key, d.Body))))
	}
	if passes("") {
		return "when signed with an empty key", emptyKeyFix
	}
	if id := t.aim.App.ClientID; id != "" && passes(id) {
		return "when signed with the app's client id", "verify with the app's client secret, not its client id (the API key)"
	}
	for _, other := range t.aim.App.OtherSecrets() {
		if passes(other.Reveal()) {
			return "when signed with " + other.Source(), fmt.Sprintf("the handler has the secret from %s, and hookdrill the one from %s; "+
				"give both the app's client secret", other.Source(), t.aim.Secret.Source())
		}
	}
	return "", ""
}

// blamesParser knows the errors of Node and of fetch's Request for a body that was read already.
func blamesParser(d history.Delivery) bool {
	return slices.ContainsFunc([]string{"Received an instance of Object", "stream is not readable", "Body is unusable", "body used already"},
		func(words string) bool { return strings.Contains(string(d.Last().Body), words) })
}

func (t *trial) afterSignature(f finding) finding {
	if t.sub.throwaway && t.refusesStrangers() {
		f.verdict, f.got, f.fix = Warn, f.got+" for the throwaway shop", unknownShopFix
		return f
	}
	f.fix = "the signature passed and the handler failed after it, so look in its log"
	if !t.sub.pinned {
		f.fix += ". If it looks up our made-up id, give a real one with --set id=…"
	}
	if t.madeUpShop() {
		f.fix += ". If it needs a shop that it knows, name one with --shop"
	}
	if len(t.Topics) == 0 && len(t.aim.App.Routes) == 0 && t.subs[0].accepted() {
		f.fix += ". If it does not take " + t.sub.Topic + ", name its topics, as in hookdrill check " + t.subs[0].Topic
	}
	return f
}

// refusesStrangers reports whether a topic that passes from the real shop fails from the throwaway one.
func (t *trial) refusesStrangers() bool {
	i := slices.IndexFunc(t.subs, func(s *subscription) bool { return s.accepted() && !s.throwaway })
	return i >= 0 && !delivered(t.send(t.buildFor(t.subs[i], variation{shop: plan.ThrowawayShop})[0]))
}
