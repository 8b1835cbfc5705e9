package tui

import (
	"net/http"
	"strings"
	"sync"
	"testing"
)

func TestVerdictsArriveLiveAndTheCheckCanBeStoppedAndRunAgain(t *testing.T) {
	h := newHandler(t)
	sound, held := h.respond, make(chan struct{})
	h.respondWith(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > 100<<10 {
			<-held
		}
		sound.ServeHTTP(w, r)
	})
	s := start(t, options(t, h, "timeout=1m"))
	release := sync.OnceFunc(func() { close(held) })
	defer release()
	s.keys("C").see(`Check \d+/\d+ large-body`, `✓.accepts +orders/create`, `✓.accepts +orders/updated`, "esc stop")
	s.keys("esc", "down").see(`✓▸accepts +orders/updated`)
	release()
	s.see("Check stopped", "r rerun")
	s.keys("r").see("Check done", `~.large-body`, `~ \d+`)
	s.keys("G").see(`–▸late-uninstall`, `\d skipped`)
	s.keys("enter").see("late-uninstall sent nothing")
}

func TestAVerdictStaysTextAndItsCommandCanBeCopied(t *testing.T) {
	copied := fakeClipboard(t)
	h := newHandler(t)
	h.respondWith(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "down\x1b[2J "+secret, http.StatusInternalServerError)
	})
	s := start(t, options(t, h))
	s.keys("C").see("Check done", `✗▸accepts`, `on +orders/create → 127.0.0.1`, `500 \(down.*\[secret\]`, "add your --secret")
	if frame := s.frame.Load().(string); strings.Contains(frame, "\x1b[2J") || strings.Contains(frame, secret) {
		t.Errorf("the response reached the terminal as it came: %q", frame)
	}
	s.keys("c").see("copied the repeat command")
	if got := <-copied; !strings.HasPrefix(got, "hookdrill check orders/create --only accepts ") || !strings.Contains(got, "--to "+strings.TrimPrefix(h.URL, "http://")) {
		t.Errorf("copied %q", got)
	}
}

func TestTheSelectedCheckShowsItsFindingsAndOpensAgain(t *testing.T) {
	h := newHandler(t)
	h.respondWith(func(http.ResponseWriter, *http.Request) {})
	s := start(t, options(t, h)).resize(80, 24)
	s.keys("C").see("Check done").keys("G").see("not seen without the practice", `hookdrill\s+run`)
	sent := len(h.headers("Topic"))
	s.keys("esc").see(`\[\+\] check ×\d+ +✗ \d`, "✗ wrong-signature: ", "C shows the verdicts")
	s.keys("C").see("Check done")
	if again := len(h.headers("Topic")) - sent; again > 0 {
		t.Errorf("looking at the verdicts sent %d deliveries", again)
	}
}
