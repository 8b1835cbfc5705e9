package tui

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/plan"
)

func TestSearchPreviewAndSend(t *testing.T) {
	h := newHandler(t)
	s := start(t, options(t, h))
	s.see("● up", "▸orders/create", `Payload orders/create`, `"admin_graphql_api_id"`)
	s.keys("/", "custupd").see("▸customers/update", "Payload customers/update")
	s.keys("tab", "j").see("▸no-email", `"email": null`)
	s.keys("enter").see(`1 customers/update +✓ 200 .* no-email`, "1 sent", "connect .*1 s", "total .*5 s")
	s.keys("2").see("X-Shopify-Topic: customers/update")
	s.keys("3").see(`"duplicate": false`)
	if _, body := h.last(); !strings.Contains(body, `"email":null`) {
		t.Errorf("the case was not sent: %s", body)
	}
}

func TestDuplicatesRacesAndForgeries(t *testing.T) {
	h := newHandler(t)
	s := start(t, options(t, h))
	s.keys("enter").see(`1 orders/create +✓ 200`)
	s.keys("d").see(`2 orders/create +✓ 200 .* duplicate of 1`)
	s.keys("w").see(`3 orders/create +✓ 200 .* same event as 2`)
	s.keys("x").see(`4 orders/create +✓ 401 .* forged`)
	s.keys("D").see(`12 sent`, `5 \[\+\] race ×8 +✓ 8`)
	s.keys("right", "enter").see(`12│orders/create .* duplicate of 5`)

	ids, events := h.headers("Webhook-Id"), h.headers("Event-Id")
	if ids[1] != ids[0] || ids[2] == ids[0] || events[2] != events[0] {
		t.Errorf("Webhook-Ids %v, Event-Ids %v", ids[:3], events[:3])
	}
	if race := slices.Compact(ids[4:]); len(race) != 1 || slices.Contains(ids[:4], race[0]) {
		t.Errorf("a race is copies of one new delivery, got %v", race)
	}
}

func TestAcceptedForgeryFailsAndIsNotRetried(t *testing.T) {
	h := newHandler(t)
	h.respondWith(func(http.ResponseWriter, *http.Request) {})
	s := start(t, options(t, h, "speed=max"))
	s.keys("X", "down", "enter").see(`✗ 200`, "accepted a forged delivery").keys("n").see("no retry is waiting")
	if got := h.headers("Hmac-Sha256"); !slices.Equal(got, []string{""}) {
		t.Errorf("signatures %q, want one that is missing", got)
	}
}

func TestBarsGrowWhileSeveralAreInFlight(t *testing.T) {
	h, release := newHandler(t), make(chan struct{})
	h.respondWith(func(_ http.ResponseWriter, r *http.Request) {
		select {
		case <-release:
		case <-r.Context().Done():
		}
	})
	s := start(t, options(t, h))
	s.keys("enter", "enter").see(`1 orders/create +[⠀-⣿] .*█`, `2 orders/create +[⠀-⣿] .*█`, "waiting for the first byte")
	close(release)
	s.see("2 sent")
}

func TestRetriesCanBeSteered(t *testing.T) {
	h := newHandler(t)
	h.respondWith(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) })
	s := start(t, options(t, h, "speed=0.5"))
	s.keys("enter").see(`retry 1/8 in .* \(Shopify waits 56 s\)`, "1 failed")
	s.keys("p").see("retry 1/8 paused", "p resume").keys("p").see("retry 1/8 in")
	for _, retry := range []string{"2", "3", "4", "5"} {
		s.keys("n").see("retry " + retry + "/8 in")
	}
	s.see("failed 5 times in a row", "Admin API")
	s.keys("4").see(`retry 4 +✗ 502 .*Shopify 7.5 min`)
	s.keys("z").see(`✗ 502 .* dead letter`)

	h.respondWith(func(http.ResponseWriter, *http.Request) {})
	s.keys("R").see(`2 orders/create +✓ 200 .* replay of 1`, `1 orders/create +✗ 502 .* on retry 4`)
	if ids := h.headers("Webhook-Id"); len(ids) != 6 || len(slices.Compact(ids)) != 1 {
		t.Errorf("want 6 attempts under one id, got %v", ids)
	}
	if strings.Contains(s.screen(), "in a row") {
		t.Error("the warning outlives a success")
	}
}

func TestDeadLettersBeyondTheListAreReplayed(t *testing.T) {
	h := newHandler(t)
	o := options(t, h, "retry=false")
	m := open(t, o)
	planner, _ := plan.NewPlanner(t.Context(), m.config())
	for _, spec := range []plan.Request{{Topic: "orders/cancelled"}, {Topic: "orders/create", Sending: plan.Sending{Copies: 201}}} {
		planned, err := planner.Plan(spec)
		if err != nil {
			t.Fatal(err)
		}
		m.run.Send(planned)
	}
	h.respondWith(func(http.ResponseWriter, *http.Request) {})
	start(t, o).see("200/200").keys("R").see(`203 orders/cancel\w* +✓ 200 .*replay of 1`)
}

func TestAResponseStaysText(t *testing.T) {
	h := newHandler(t)
	h.respondWith(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("X-Note", "\u009b2J\u202e")
		w.WriteHeader(http.StatusInternalServerError)
		_, _ = w.Write([]byte("\x1b]0;owned\a\x1b[2J\r" + secret))
	})
	s := start(t, options(t, h, "retry=false"))
	for _, step := range [][2]string{{"enter", `failed \(␛\]0;owned`}, {"3", `X-Note`}} {
		s.keys(step[0]).see(step[1], `\[secret\]`)
		if frame := s.frame.Load().(string); foreignCodes.MatchString(styleCodes.ReplaceAllString(frame, "")) || strings.Contains(frame, secret) {
			t.Errorf("the frame holds a control code or the secret: %q", frame)
		}
	}
}

func TestStoryBurstAndStats(t *testing.T) {
	h := newHandler(t)
	h.respondWith(func(http.ResponseWriter, *http.Request) {})
	s := start(t, options(t, h))
	s.keys("s", "G").see("▸uninstall").keys("enter", "down", "enter").see("2 sent", "1/2 of uninstall")
	if got := h.headers("Topic"); !slices.Equal(got, []string{"shop/redact", "app/uninstalled"}) {
		t.Errorf("topics in reverse: %v", got)
	}
	s.keys("b", "many", "enter").see("not a whole number")
	s.keys("ctrl+u", "40", "enter").see("40 sent in", "Shopify would retry none", "esc close")
	s.keys("esc", "t").see(`shop/redact +1 +0.0%`)
}

func TestVerdictsOpenTheirDeliveries(t *testing.T) {
	h := newHandler(t)
	h.respondWith(func(http.ResponseWriter, *http.Request) {}) // verifies nothing
	s := start(t, options(t, h))
	s.keys("C").see("Check done", `✗▸wrong-signature`, "wanted", "fix")
	s.keys("enter").see("Deliveries of wrong-signature", `▸.* orders/create +✗ 200`)
	if screen := s.screen(); strings.Contains(screen, "dead letter") || strings.Contains(screen, "failed") {
		t.Errorf("drills count as failures:\n%s", screen)
	}
	s.keys("esc").see("Check done")
}

func TestAnAcceptedForgeryIsNoTick(t *testing.T) {
	h := newHandler(t)
	h.respondWith(func(http.ResponseWriter, *http.Request) {})
	o := options(t, h)
	sendFromElsewhere(t, o, plan.Request{Topic: "orders/create", Sending: plan.Sending{Signature: plan.Wrong, Copies: 2, Together: true}})
	sendFromElsewhere(t, o, plan.Request{Topic: "orders/create", Sending: plan.Sending{Signature: plan.Wrong}})
	start(t, o).see(`race ×2 +! 2`, `3 orders/create +! 200`).keys("1").see("accepted a forged delivery")
}

func TestABurstAtASlowHandlerCountsThoseInFlightAndNamesNoFlag(t *testing.T) {
	h := newHandler(t)
	h.respondWith(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	o := options(t, h, "timeout=1m")
	write(t, o, "shopify.app.toml", appConfig)
	s := start(t, o).resize(80, 24)
	s.keys("b", "enter").see("From which shop").keys("enter").see("32 of 1,000 sent", "throwaway")
	s.keys("esc").see("32 of 1,000 sent", "interrupted")
	if strings.Contains(s.screen(), "--") {
		t.Errorf("a flag is named:\n%s", s.screen())
	}
}
