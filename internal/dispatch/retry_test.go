package dispatch_test

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
)

// The clock in these tests is fake and the handler real. The clock stands still
// while an attempt is on the wire, so each starts at an exact time.

var order = plan.Request{Topic: "orders/create"}

// starts lists when each attempt began, in seconds from the first.
func starts(d *history.Delivery) []float64 {
	var seconds []float64
	for _, a := range d.Attempts {
		seconds = append(seconds, a.Start.Sub(d.Attempts[0].Start).Round(time.Second).Seconds())
	}
	return seconds
}

func TestEightRetriesOfTheSameBytesSpanFourHours(t *testing.T) {
	for speed, want := range map[string][]float64{
		"1":   {0, 56, 169, 395, 847, 1751, 3558, 7172, 14400},
		"240": {0, 0, 1, 2, 4, 7, 15, 30, 60},
		"max": {0, 0, 0, 0, 0, 0, 0, 0, 0},
	} {
		h := responding(t, 503)
		synctest.Test(t, func(t *testing.T) {
			d := open(t, settingstest.Options(t, "to="+h.url, "speed="+speed))
			var last dispatch.Update
			run := d.Start(t.Context(), func(u dispatch.Update) { last = u })
			run.Send(planOf(t, d, order))
			run.Wait()

			stored := must(d.History.Get(last.ID))
			if got := starts(stored); !slices.Equal(got, want) {
				t.Errorf("speed %s: attempts at %v s, want %v", speed, got, want)
			}
			if last.Stage != dispatch.Done || !last.Dead || !stored.Dead || run.Control(last.ID, dispatch.RetryNow) {
				t.Errorf("speed %s: stage %d, dead %t, stored as dead %t", speed, last.Stage, last.Dead, stored.Dead)
			}
			if wait := stored.Attempts[7].ShopifyWait.Round(time.Second); wait != 7228*time.Second {
				t.Errorf("speed %s: Shopify's last wait is %s", speed, wait)
			}
		})
		if requests := h.got(); len(requests) != 9 || len(slices.Compact(requests)) != 1 {
			t.Errorf("speed %s: the handler did not get one request 9 times", speed)
		}
	}
}

func TestControlsSteerTheWaits(t *testing.T) {
	type move struct {
		after   time.Duration
		control dispatch.Control
	}
	const s = time.Second
	for name, c := range map[string]struct {
		moves []move
		want  []float64
	}{
		"now":                {[]move{{10 * s, dispatch.RetryNow}}, []float64{0, 10, 110}},
		"pause and resume":   {[]move{{10 * s, dispatch.Pause}, {1000 * s, dispatch.Resume}}, []float64{0, 1100, 1200}},
		"now while paused":   {[]move{{10 * s, dispatch.Pause}, {1000 * s, dispatch.RetryNow}}, []float64{0, 1010, 1110}},
		"resume, unpaused":   {[]move{{10 * s, dispatch.Resume}}, []float64{0, 100, 200}},
		"cancel":             {[]move{{150 * s, dispatch.Cancel}}, []float64{0, 100}},
		"cancel when paused": {[]move{{10 * s, dispatch.Pause}, {s, dispatch.Cancel}}, []float64{0}},
	} {
		h := responding(t, 500)
		synctest.Test(t, func(t *testing.T) {
			d := open(t, settingstest.Options(t, "to="+h.url, "schedule=100s,100s", "speed=1"))
			run := d.Start(t.Context(), nil)
			id := run.Send(planOf(t, d, order))[0].ID
			for _, m := range c.moves {
				time.Sleep(m.after)
				if !run.Control(id, m.control) {
					t.Errorf("%s: control %d was refused", name, m.control)
				}
			}
			run.Wait()
			if stored := must(d.History.Get(id)); !slices.Equal(starts(stored), c.want) || !stored.Dead {
				t.Errorf("%s: attempts at %v s, want %v; dead: %t", name, starts(stored), c.want, stored.Dead)
			}
		})
	}
}

func TestACancelDuringAnAttemptBeatsTheShortestWait(t *testing.T) {
	h := responding(t, 500)
	d := open(t, settingstest.Options(t, "to="+h.url, "speed=max"))
	var run *dispatch.Run
	run = d.Start(t.Context(), func(u dispatch.Update) {
		if u.Stage == dispatch.InFlight && u.Timing.Write == 0 {
			run.Control(u.ID, dispatch.Cancel)
		}
	})
	const deliveries = 20
	for range deliveries {
		run.Send(planOf(t, d, order))
	}
	run.Wait()
	if len(h.got()) != deliveries {
		t.Errorf("%d deliveries made %d attempts", deliveries, len(h.got()))
	}
}

func TestQuittingLeavesAWaitingDeliveryAsADeadLetter(t *testing.T) {
	d := open(t, settingstest.Options(t, "to="+responding(t, 500).url, "schedule=1h", "speed=1"))
	ctx, quit := context.WithCancel(t.Context())
	run := d.Start(ctx, nil)
	id := run.Send(planOf(t, d, order))[0].ID
	if must(d.History.Get(id)).Dead {
		t.Error("dead while a retry is due")
	}
	quit()
	run.Wait()
	if stored := must(d.History.Get(id)); !stored.Dead || len(stored.Attempts) != 1 {
		t.Errorf("dead: %t, after %d attempts", stored.Dead, len(stored.Attempts))
	}
	if sent := run.Send(planOf(t, d, order)); len(sent) != 0 {
		t.Error("a run that has ended still sends")
	}
}

func TestAChangeLeavesRetriesAtTheirAddress(t *testing.T) {
	before, after := responding(t, 500), responding(t, 200)
	d := open(t, settingstest.Options(t, "to="+before.url, "schedule=1h", "speed=1"))
	run := d.Start(t.Context(), nil)
	id := run.Send(planOf(t, d, order))[0].ID
	if err := d.Change(settingstest.Flags("to="+after.url, "timeout=2m")); err != nil {
		t.Fatal(err)
	}
	run.Control(id, dispatch.RetryNow)
	run.Send(planOf(t, d, order))
	run.Wait()
	if len(before.got()) != 2 || len(after.got()) != 1 {
		t.Errorf("the old address got %d requests, and the new one %d", len(before.got()), len(after.got()))
	}
}

func TestAChangeAppliesWholeOrNotAtAll(t *testing.T) {
	d := open(t, settingstest.Options(t, "shop=first"))
	settingstest.WantError(t, d.Change(settingstest.Flags("shop=second", "speed=fast")), "not a speed")
	if err := d.Change(nil); err != nil || d.Config().Shop != "first.myshopify.com" {
		t.Errorf("after a refused change: shop %s, %v", d.Config().Shop, err)
	}
	if err := d.Change(settingstest.Flags("shop=")); err != nil || d.Config().Shop != "example-shop.myshopify.com" {
		t.Errorf("after taking it back: shop %s, %v", d.Config().Shop, err)
	}
}
