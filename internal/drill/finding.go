package drill

import (
	"fmt"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// A finding is what a drill returns.
type finding struct {
	verdict  Verdict
	got, fix string
	// proof is the delivery that decided it, if one did.
	proof history.Delivery
}

func (f finding) bad() bool { return f.verdict == Fail || f.verdict == Warn }

func passed(format string, args ...any) finding {
	return finding{verdict: Pass, got: fmt.Sprintf(format, args...)}
}

// fault is the finding for an answer that was not the one wanted. what names the delivery.
func (t *trial) fault(v Verdict, d history.Delivery, what string) finding {
	return finding{v, answer(d) + " for " + what, t.fix, d}
}

// expect sends one delivery, and gives the verdict unless the answer is 2xx.
func (t *trial) expect(otherwise Verdict, d history.Delivery, what string) finding {
	if d = t.send(d); !delivered(d) {
		return t.fault(otherwise, d, what)
	}
	return passed("%s for %s", status(d), what)
}

func delivered(d history.Delivery) bool { return d.Last().Outcome == sender.Delivered }

// unanswered is false for a delivery on which we hung up.
func unanswered(d history.Delivery) bool {
	return !slices.Contains([]sender.Outcome{sender.Delivered, sender.Rejected, sender.Cancelled}, d.Last().Outcome)
}

// failures returns the deliveries that did not get 2xx.
func failures(sent []history.Delivery) []history.Delivery {
	return slices.DeleteFunc(slices.Clone(sent), delivered)
}

func status(d history.Delivery) string { return explain.Result(d.Last().Attempt) }

// answer says what came back, with the handler's own words for an error.
func answer(d history.Delivery) string {
	switch a := d.Last(); a.Outcome {
	case sender.Timeout:
		return "no answer within " + explain.Duration(a.Timing.Total)
	case sender.Broken:
		return "a broken connection"
	case sender.Unreachable, sender.ConnectTimeout:
		return "no connection"
	case sender.Rejected:
		if words := explain.Gist(string(a.Body)); words != "" {
			return fmt.Sprintf("%d (%s)", a.Status, words)
		}
	}
	return status(d)
}

// list writes "a, b and c".
func list(items []string, conjunction string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + conjunction + " " + items[len(items)-1]
}
