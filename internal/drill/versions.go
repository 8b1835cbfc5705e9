package drill

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

const versionMark = "version-"

// versions builds two updates of one resource. They differ in their times and
// in whatever else a handler is likely to store.
func (t *trial) versions(l life) (older, newer history.Delivery) {
	if t.sub.pinned {
		t.sleep(time.Second) // the handler holds a version from just now, and times have no fractions
	}
	version := func(n int, when time.Time, financialStatus string) history.Delivery {
		v := l.at(when)
		if n == 1 && !t.sub.pinned && t.sub.start.Case == "default" && t.sub.hasCase("discounted") {
			v.builtIn = "discounted" // other totals, which still add up
		}
		v.rewrite = func(body []byte) []byte {
			mark := fmt.Sprintf("%s%d-%d", versionMark, n, when.Unix())
			for _, field := range []string{"note", "tags", "title", "last_name", "description"} {
				if !gjson.GetBytes(body, field).IsArray() {
					body = replace(body, field, jsonString(mark))
				}
			}
			if t.sub.start.Body != nil {
				body = replace(body, "updated_at", jsonString(when.Format(time.RFC3339)))
			}
			body = replace(body, "email", jsonString(mark+"-"+resourceID(body)+"@example.com"))
			return replace(replace(body, "financial_status", jsonString(financialStatus)), "available", strconv.Itoa(n))
		}
		return t.build(v)
	}
	return version(1, time.Now().Add(-time.Minute), "authorized"), version(2, time.Now(), "paid")
}

// introduce sends the resource's create, as a handler may ignore updates of what
// it does not know, and then the first version. It returns the state after that,
// or the finding that ends the drill.
func (t *trial) introduce(l life, first, second history.Delivery) (state string, end *finding) {
	if t.state.failed() {
		return "", t.state.failure
	}
	if bytes.Equal(first.Body, second.Body) {
		return "", &finding{verdict: Skipped, got: "two versions of this payload look the same"}
	}
	// For a resource that is not there yet, a command may well fail.
	before, err := t.execute(t.state, first)
	if _, exited := errors.AsType[*exitError](err); err != nil && !exited {
		t.state.fail(err.Error(), commandFix)
		return "", t.state.failure
	}
	created := before
	if create := t.acceptedCreate(); create != nil && !t.sub.pinned {
		t.send(t.buildFor(create, l.at(l.created))[0])
		created = t.awaitStored(first, before, t.settle)
	}
	if f := t.expect(Fail, first, "an update"); f.bad() {
		return "", &f
	}
	t.awaitStored(first, created, t.patience())
	if state = t.steady(t.state, first); t.state.failed() {
		return "", t.state.failure
	}
	if state == before && !t.sub.pinned {
		return "", &finding{verdict: Inconclusive, got: "an ordinary update leaves the state as it was",
			fix: "the handler may be losing deliveries. If not, make --state-cmd print what is stored for $HOOKDRILL_RESOURCE_ID, " +
				"and give slow work more time with --settle"}
	}
	return state, nil
}

// awaitStored returns the state once the command works and shows something new,
// or else before. From then on drills wait twice as long as that took.
func (t *trial) awaitStored(about history.Delivery, before string, limit time.Duration) string {
	start := time.Now()
	for lag := time.Duration(0); lag < limit && t.ctx.Err() == nil; t.sleep(t.settle / 10) {
		asked := time.Since(start)
		if state, err := t.execute(t.state, about); err == nil && state != before {
			t.settle = max(t.settle, 2*lag)
			return state
		}
		lag = asked
	}
	return before
}

func staleUpdate(t *trial) finding {
	l := newLife()
	older, newer := t.versions(l)
	before, end := t.introduce(l, newer, older)
	if end != nil {
		return *end
	}
	if older = t.send(older); !delivered(older) {
		f := t.fault(Fail, older, "an older version after a newer one")
		f.fix = "answer 200 to a delivery that you ignore, or Shopify retries it for 4 hours"
		return f
	}
	t.sleep(t.settle)
	switch after := t.read(t.state, older); {
	case t.state.failed():
		return *t.state.failure
	case after != before:
		return finding{Fail, "the older version changed the state " + difference(t.hideSecrets(before), t.hideSecrets(after)), t.fix, older}
	}
	return passed("an older version left the state as it was")
}

func newerUpdate(t *trial) finding {
	l := newLife()
	older, newer := t.versions(l)
	before, end := t.introduce(l, older, newer)
	if end != nil {
		return *end
	}
	if newer = t.send(newer); !delivered(newer) {
		return t.fault(Fail, newer, "a newer version")
	}
	switch after, _ := t.await(t.state, newer, t.patience(), func(state string) bool { return state != before }); {
	case t.state.failed():
		return *t.state.failure
	case after != before:
		return passed("a newer version changed the state")
	case t.sub.pinned:
		return finding{Inconclusive, "a newer version left the state as it was",
			"with a fixed id, that is right for a handler that reads the resource from the store; if yours does not, " + t.fix, newer}
	case !bytes.Contains(newer.Body, []byte(versionMark)):
		return finding{Inconclusive, "a newer version left the state as it was, but differs in little more than its time",
			"make --state-cmd print the stored updated_at", newer}
	}
	return finding{Fail, fmt.Sprintf("a newer version left the state at %q", explain.FirstLine(t.hideSecrets(before))), t.fix, newer}
}

// difference shows two texts from a little before where they part.
func difference(before, after string) string {
	a, b := []rune(strings.TrimSpace(before)), []rune(strings.TrimSpace(after))
	same := 0
	for same < min(len(a), len(b)) && a[same] == b[same] {
		same++
	}
	show := func(text []rune) string {
		from, to := max(same-20, 0), min(same+20, len(text))
		return string(slices.Concat([]rune("…")[:min(from, 1)], text[from:to], []rune("…")[:min(len(text)-to, 1)]))
	}
	return fmt.Sprintf("from %s to %s", strings.Join(strings.Fields(show(a)), " "), strings.Join(strings.Fields(show(b)), " "))
}
