package burst

import (
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/sender"
)

func shopifyTally(o Options) *tally {
	return newTally(o, settings.Connection{Timeout: sender.TotalLimit, ConnectTimeout: sender.ConnectLimit}, nil)
}

func (t *tally) record(a sender.Attempt, cause string, behind time.Duration) {
	t.begin(0)
	t.add(new(history.Delivery), history.Attempt{Attempt: a, OK: a.Outcome == sender.Delivered, Advice: advice.Note(cause)}, behind)
}

func delivered(took time.Duration) sender.Attempt {
	return sender.Attempt{Outcome: sender.Delivered, Status: 200, Timing: sender.Timing{Total: took, Reused: true}}
}

// sale has 990 responses that take 1 to 990 ms, and 10 timeouts.
func sale(cause string) Report {
	t := shopifyTally(Options{Count: 1000})
	for n := range time.Duration(990) {
		t.record(delivered((n+1)*time.Millisecond), "", 0)
	}
	for range 10 {
		t.record(sender.Attempt{Outcome: sender.Timeout, Timing: sender.Timing{Connect: time.Millisecond, Total: sender.TotalLimit}}, cause, 0)
	}
	r := t.report(8 * time.Second)
	r.Done = true
	return r
}

func TestTheReport(t *testing.T) {
	const want = `1,000 sent in 8 s, 125 a second

✓ delivered         990     99%
✗ timeout            10      1%
    no response
Shopify would retry 1% (it warns above 0.5%)

p50 500 ms  p90 900 ms  p99 990 ms  max 5 s
10 connections, slowest 1 ms (limit 1 s)

    ≤ 1 ms   1 ▏
    ≤ 2 ms   1 ▏
    ≤ 5 ms   3 ▏
   ≤ 10 ms   5 ▎
   ≤ 20 ms  10 ▋
   ≤ 50 ms  30 ██▏
  ≤ 100 ms  50 ███▌
  ≤ 200 ms 100 ███████▏
  ≤ 500 ms 300 █████████████████████▍
     ≤ 1 s 490 ███████████████████████████████████
── Shopify's limit: 5 s ──────────────────────────
     > 5 s  10 ▋`
	if got := strings.Join(sale("no response").Lines(50), "\n"); got != want {
		t.Errorf("got:\n%s", got)
	}
}

func TestTheReportFitsAndIsSafeForATerminal(t *testing.T) {
	r := sale("it said \x1b[2J\r\n" + strings.Repeat("長", 80))
	for width := narrowest; width <= 120; width++ {
		for _, line := range r.Lines(width) {
			if ansi.StringWidth(line) > width || strings.ContainsAny(line, "\x1b\r\n") {
				t.Fatalf("at %d columns: %q", width, line)
			}
		}
	}
}

func TestSharesNeverRoundToNoneOrAll(t *testing.T) {
	for n, want := range map[int]string{0: "0%", 1: "<0.1%", 500: "0.5%", 99_999: ">99.9%", 100_000: "100%"} {
		if got := percent(n, 100_000); got != want {
			t.Errorf("%d of 100,000 is %s; want %s", n, got, want)
		}
	}
}

func TestBeingLateWithConnectionsToSpareBlamesTheMachine(t *testing.T) {
	tally := shopifyTally(Options{Count: 2, Rate: 10, Concurrency: 2})
	tally.record(delivered(time.Millisecond), "", behindAfter)
	tally.record(delivered(time.Millisecond), "", 99*time.Millisecond)
	r := tally.report(time.Second)
	r.Notes = r.remarks(false)
	wantText(t, r, "max 100 ms", "1 delivery started late, by up to 99 ms", "this machine did not keep up")
}

func TestUnsentCountsOnlyWhatWasDue(t *testing.T) {
	for want, r := range map[int]Report{
		386: {Count: 400, WantedRate: 200, Duration: 2 * time.Second, Elapsed: 3 * time.Second, Sent: 14},
		90:  {Count: 100, Sent: 6, Cancelled: 4},
		1:   {Count: 400, WantedRate: 10, Elapsed: time.Second, Sent: 10, Interrupted: true},
		0:   {Duration: time.Second, Elapsed: time.Second, Sent: 50},
	} {
		if got := r.Unsent(); got != want {
			t.Errorf("%+v has %d unsent, want %d", r, got, want)
		}
	}
}

func TestABurstThatStallsDoesNotReportTheRateThatItBeganWith(t *testing.T) {
	r := Report{Count: 400, WantedRate: 200, Duration: 2 * time.Second, Elapsed: 3 * time.Second, Sent: 14, lastStart: 65 * time.Millisecond}
	if got := r.Rate(); got != 7 {
		t.Errorf("got %g a second, want 7", got)
	}
}
