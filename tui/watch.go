package tui

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A sighting is where the handler is, and whether it listens.
type sighting struct {
	target  settings.Target
	up      bool
	problem string // why there is no target
}

// A handlerState is what the header knows of the handler.
type handlerState struct {
	sighting
	look chan struct{}
	// shy is true for a server that closes each connection. Such dev servers
	// (php -S) log every probe, so while one is up it is left alone.
	shy atomic.Bool
}

func (h *handlerState) lookAgain() {
	select {
	case h.look <- struct{}{}:
	default:
	}
}

// learn looks again when an attempt belies the header.
func (h *handlerState) learn(u dispatch.Update) {
	a := u.Last()
	if a.Status != 0 {
		h.shy.Store(!a.KeptAlive)
	}
	if strings.HasPrefix(u.URL, h.target.Origin) && a.Outcome.Reached() != h.up {
		h.lookAgain()
	}
}

func (h *handlerState) fact() fact {
	const need = 9
	state := bad.on("○ down")
	switch {
	case h.problem != "":
		return fact{warn.on(h.problem), "", need}
	case h.target.Origin == "":
		return fact{dim.on("looking for the handler"), "", need}
	case h.up:
		state = good.on("● up")
	}
	host := settings.Target{Origin: h.target.Origin}
	return fact{termsafe.Line(h.target.String()) + " " + state, termsafe.Line(host.String()) + " " + state, need}
}

// watchHandler follows the app's files, its port and whether that is open. It
// posts only changes, so an idle screen is never redrawn.
func (m *model) watchHandler() {
	const probeEvery = 5 // rounds, while the handler is up
	var seen sighting
	files := summary(m.setup())
	rounds := time.NewTicker(time.Second)
	defer rounds.Stop()
	for round, asked := 0, true; ; round++ {
		s := m.setup()
		now := sighting{up: true}
		var err error
		if now.target, err = s.FindTarget(m.ctx); err != nil {
			now = sighting{problem: "no target; o sets one"}
			if _, several := errors.AsType[*settings.SeveralPortsError](err); several {
				now.problem = "several ports; enter asks"
			}
		} else if asked || now != seen || round%probeEvery == 0 && !m.handler.shy.Load() {
			now.up = plan.IsListening(m.ctx, s, now.target.Origin)
		}
		if now != seen {
			seen = now
			m.mailbox.post(func() { m.sight(now) })
		}
		files = m.reread(files)

		select {
		case <-m.ctx.Done():
			return
		case <-rounds.C:
			asked = false
		case <-m.handler.look:
			asked = true
		}
	}
}

func (m *model) sight(now sighting) {
	m.handler.sighting = now
	if !now.up && now.target.Source == pickedPort {
		// The dev server has moved on. A file that is broken just now is reported by reread.
		_ = m.change(map[string]settings.Setting{"to": {Value: now.target.Path, Source: typedHere}})
	}
}

// reread takes in the app's files as they are now, and tells the UI if that changed anything.
func (m *model) reread(before string) string {
	err := m.dispatcher.Change(nil)
	now := summary(m.setup())
	if err != nil {
		now = err.Error()
	}
	if now != before {
		m.mailbox.post(func() {
			if m.refreshTopics(); err != nil {
				m.complain(err)
			}
		})
	}
	return now
}

// summary is all that the screen shows of a setup.
func summary(s *settings.Config) string {
	text := fmt.Sprint(catalog.Topics(s.App), s.App.Warnings, s.Secret.Source(), s.Shop, s.Setting("api-version"), s.Provider, s.Method, s.Retries)
	for _, r := range s.App.Routes {
		text += fmt.Sprint(r.URI, r.Filter, r.IncludeFields)
	}
	return text
}

// watchHistory lists this app's recent deliveries, then follows those that any process adds.
func (m *model) watchHistory() {
	const recent = 200
	store, app := m.dispatcher.History, m.setup().App.Dir
	changes := history.Changes{Reset: true}
	for {
		var err error
		if changes.Reset {
			if changes.Cursor, err = store.Cursor(); err == nil {
				changes.Deliveries, err = store.List(history.Query{App: app, Limit: recent})
				slices.Reverse(changes.Deliveries)
			}
		}
		if err != nil {
			m.mailbox.post(func() { m.say(warn, err.Error()) })
			return
		}
		ours := slices.DeleteFunc(changes.Deliveries, func(s history.Summary) bool { return s.App != app })
		if len(ours) > 0 {
			m.mailbox.post(func() { m.deliveries.merge(ours) })
		}
		if !dispatch.Sleep(m.ctx, 500*time.Millisecond) {
			return
		}
		changes, _ = store.Changes(changes.Cursor) // after a failure the cursor stands, and the next round tries again
	}
}
