package tui

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

const raceCopies = 8

func (m *model) enter() {
	switch m.focus {
	case deliveriesPane:
		if m.deliveries.selected() != nil {
			m.focusOn(detailPane)
		}
	case detailPane:
		m.zoomed = !m.zoomed
	default:
		m.sendPick(m.topics.picked(), dispatch.Sending{})
	}
}

// subject is the delivery that a key is about, or nil when it is about the picked topic.
func (m *model) subject() *row {
	if m.previewing {
		return nil
	}
	return m.selectedWhole()
}

// again sends the subject once more, or the picked topic twice.
func (m *model) again(how dispatch.Sending, note string) {
	if r := m.subject(); r != nil {
		m.replay(r, nil, how, note)
		return
	}
	how.Copies = 2
	m.sendPick(m.topics.picked(), how)
}

func (m *model) duplicate()          { m.again(dispatch.Sending{}, "duplicate of") }
func (m *model) secondSubscription() { m.again(dispatch.Sending{NewID: true}, "same event as") }

// race uses a new delivery: a handler that has seen the id has nothing left to race over.
func (m *model) race() {
	picked := m.topics.picked()
	if r := m.subject(); r != nil {
		picked = pick{r.Topic, r.Case}
	}
	m.sendPick(picked, dispatch.Sending{Copies: raceCopies, Together: true})
}

func (m *model) forge(kind string) {
	how := dispatch.Sending{Signature: kind, Expect: http.StatusUnauthorized}
	if r := m.subject(); r != nil {
		m.replay(r, nil, how, "from")
	} else {
		m.sendPick(m.topics.picked(), how)
	}
}

func (m *model) chooseForgery() {
	choose := func(kind, about string) choice { return choice{kind, about, func() { m.forge(kind) }} }
	m.dialog = &menu{title: "Forge", text: "The handler should answer 401. Shopify's libraries answer 400 to a missing signature.", choices: []choice{
		choose(dispatch.Wrong, "made with another secret"),
		choose(dispatch.Missing, "no signature header"),
		choose(dispatch.Short, "cut short, which makes timingSafeEqual throw"),
		choose(dispatch.Hex, "the right digest, in hex"),
	}}
}

// specOf stands for a pick, with the user's edit and path.
func (m *model) specOf(p pick) dispatch.Spec {
	spec := dispatch.Spec{Topic: p.topic, Case: p.caseName}
	if m.edits.has(p) {
		spec.Body = m.edits.bodies[p.topic]
	}
	if path := m.paths[p.topic]; path != "" && len(m.setup().App.RoutesFor(p.topic)) == 0 {
		spec.Route = &appconfig.Route{Topic: p.topic, Path: path, Method: m.setup().Method}
	}
	return spec
}

func (m *model) sendPick(p pick, how dispatch.Sending) {
	if p.topic == "" {
		m.say(plain, "no topic matches; esc clears the search")
		return
	}
	m.confirmShop(m.setup().Shop, []string{p.topic}, func(confirmed bool) {
		how.Confirmed = confirmed
		m.sendSpec(p, how)
	})
}

func (m *model) sendSpec(p pick, how dispatch.Sending) {
	spec := m.specOf(p)
	spec.Sending = how
	m.withAim(func() { m.sendSpec(p, how) }, func(aim dispatch.Aim) error {
		plan, err := aim.Plan(spec)
		if err == nil {
			m.deliver(plan)
		}
		return err
	})
}

func (m *model) replaySelected() {
	if r := m.selectedWhole(); r != nil {
		m.replay(r, nil, dispatch.Sending{}, "replay of")
	} else {
		m.say(plain, "no delivery is selected; enter sends one")
	}
}

// replay sends a delivery again, with another body unless that is nil. The note is followed by its id.
func (m *model) replay(r *row, body []byte, how dispatch.Sending, note string) {
	if !r.whole {
		m.complain(fmt.Errorf("the history no longer has delivery %d; send a new one", r.ID))
		return
	}
	old := r.Delivery
	m.confirmShop(old.Shop, []string{old.Topic}, func(confirmed bool) {
		how.Confirmed = confirmed
		m.withSetup(func() { m.replay(r, body, how, note) }, func(s *dispatch.Setup) error {
			plan, err := s.Replay(m.ctx, old, body, how)
			if err == nil {
				plan.Deliveries[0].Note = fmt.Sprint(note, " ", old.ID)
				m.deliver(plan)
			}
			return err
		})
	})
}

func (m *model) replayDead() {
	m.withSetup(m.replayDead, func(s *dispatch.Setup) error {
		letters, notes, err := m.dispatcher.DeadLetters(true)
		if err != nil {
			return err
		}
		if len(letters) > 0 {
			notes = slices.Insert(notes, 0, "replaying "+explain.Count(len(letters), "dead letter", "dead letters"))
		}
		m.mailbox.post(func() { m.say(plain, strings.Join(notes, " · ")) })
		for _, old := range letters {
			plan, err := s.Replay(m.ctx, old, nil, dispatch.Sending{})
			if err != nil {
				return err
			}
			m.deliver(plan)
		}
		return nil
	})
}

// withSetup works in the background. If the secret, the port or a path is
// lacking, it asks the user and then tries again.
func (m *model) withSetup(again func(), work func(*dispatch.Setup) error) {
	s := m.setup()
	if s.NoSecret != nil {
		m.askSecret(again)
		return
	}
	m.workers.Go(func() {
		if err := work(s); err != nil {
			m.mailbox.post(func() { m.mend(err, again) })
		}
	})
}

func (m *model) withAim(again func(), work func(dispatch.Aim) error) {
	m.withSetup(again, func(s *dispatch.Setup) error {
		aim, err := s.Aim(m.ctx)
		if err != nil {
			return err
		}
		return work(aim)
	})
}

func (m *model) mend(err error, again func()) {
	if ports, ok := errors.AsType[*dispatch.SeveralPortsError](err); ok {
		m.askPort(ports.Listeners, again)
	} else if unrouted, ok := errors.AsType[*dispatch.NoRouteError](err); ok && len(m.setup().App.RoutesFor(unrouted.Topic)) == 0 {
		m.askPath(unrouted.Topic, again)
	} else {
		m.complain(err)
	}
}

// deliver runs in the background, and returns after the first attempts.
func (m *model) deliver(plans ...dispatch.Plan) {
	all := dispatch.Join(plans)
	m.mailbox.post(func() {
		if len(all.Notes) > 0 {
			m.say(warn, strings.Join(all.Notes, " · "))
		}
		if len(all.Deliveries) > 0 {
			m.deliveries.showOnly("", nil)
			if m.previewing = false; m.focus == previewPane {
				m.focus = topicsPane
			}
		}
	})
	for _, plan := range plans {
		plan.Retry = plan.Retry && !slices.ContainsFunc(plan.Deliveries, func(d history.Delivery) bool { return d.Deliberate })
		m.run.Send(plan)
	}
}

// steer acts on retries. Pause resumes those that are paused.
func (m *model) steer(control dispatch.Control) {
	rows := m.deliveries.retrying()
	if len(rows) == 0 {
		m.say(plain, "no retry is waiting")
	}
	if control == dispatch.Pause && m.deliveries.paused() {
		control = dispatch.Resume
	}
	for _, r := range rows {
		m.run.Control(r.ID, control)
	}
}
