package tui

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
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
		m.sendPick(m.topics.picked(), plan.Sending{})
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
func (m *model) again(how plan.Sending, note string) {
	if r := m.subject(); r != nil {
		m.replay(r, nil, how, note)
		return
	}
	how.Copies = 2
	m.sendPick(m.topics.picked(), how)
}

func (m *model) duplicate()          { m.again(plan.Sending{}, "duplicate of") }
func (m *model) secondSubscription() { m.again(plan.Sending{NewID: true}, "same event as") }

// race uses a new delivery: a handler that has seen the id has nothing left to race over.
func (m *model) race() {
	picked := m.topics.picked()
	if r := m.subject(); r != nil {
		picked = pick{r.Topic, r.Case}
	}
	m.sendPick(picked, plan.Sending{Copies: raceCopies, Together: true})
}

func (m *model) forge(kind string) {
	how := plan.Sending{Signature: kind, Expect: http.StatusUnauthorized}
	if r := m.subject(); r != nil {
		m.replay(r, nil, how, "from")
	} else {
		m.sendPick(m.topics.picked(), how)
	}
}

func (m *model) chooseForgery() {
	choose := func(kind, about string) choice { return choice{kind, about, func() { m.forge(kind) }} }
	m.dialog = &menu{title: "Forge", text: "The handler should answer 401. Shopify's libraries answer 400 to a missing signature.", choices: []choice{
		choose(plan.Wrong, "made with another secret"),
		choose(plan.Missing, "no signature header"),
		choose(plan.Short, "cut short, which makes timingSafeEqual throw"),
		choose(plan.Hex, "the right digest, in hex"),
	}}
}

// specOf stands for a pick, with the user's edit and path.
func (m *model) specOf(p pick) plan.Request {
	spec := plan.Request{Topic: p.topic, Case: p.caseName}
	if m.edits.has(p) {
		spec.Body = m.edits.bodies[p.topic]
	}
	if path := m.paths[p.topic]; path != "" && len(m.setup().App.RoutesFor(p.topic)) == 0 {
		spec.Route = &appconfig.Route{Topic: p.topic, Path: path, Method: m.setup().Method}
	}
	return spec
}

func (m *model) sendPick(p pick, how plan.Sending) {
	if p.topic == "" {
		m.say(plain, "no topic matches; esc clears the search")
		return
	}
	m.confirmShop(m.setup().Shop, []string{p.topic}, func(confirmed bool) {
		how.Confirmed = confirmed
		m.sendSpec(p, how)
	})
}

func (m *model) sendSpec(p pick, how plan.Sending) {
	spec := m.specOf(p)
	spec.Sending = how
	m.withAim(func() { m.sendSpec(p, how) }, func(aim plan.Planner) error {
		planned, err := aim.Plan(spec)
		if err == nil {
			m.deliver(planned)
		}
		return err
	})
}

func (m *model) replaySelected() {
	if r := m.selectedWhole(); r != nil {
		m.replay(r, nil, plan.Sending{}, "replay of")
	} else {
		m.say(plain, "no delivery is selected; enter sends one")
	}
}

// replay sends a delivery again, with another body unless that is nil. The note is followed by its id.
func (m *model) replay(r *row, body []byte, how plan.Sending, note string) {
	if !r.whole {
		m.complain(fmt.Errorf("the history no longer has delivery %d; send a new one", r.ID))
		return
	}
	old := r.Delivery
	m.confirmShop(old.Shop, []string{old.Topic}, func(confirmed bool) {
		how.Confirmed = confirmed
		m.withSetup(func() { m.replay(r, body, how, note) }, func(s *settings.Config) error {
			planned, err := plan.Replay(m.ctx, s, old, body, how)
			if err == nil {
				planned.Deliveries[0].Note = fmt.Sprint(note, " ", old.ID)
				m.deliver(planned)
			}
			return err
		})
	})
}

func (m *model) replayDead() {
	m.withSetup(m.replayDead, func(s *settings.Config) error {
		letters, notes, err := m.dispatcher.DeadLetters(true)
		if err != nil {
			return err
		}
		if len(letters) > 0 {
			notes = slices.Insert(notes, 0, advice.Note("replaying "+explain.Count(len(letters), "dead letter", "dead letters")))
		}
		m.mailbox.post(func() { m.say(plain, strings.Join(advice.Lines(notes), " · ")) })
		for _, old := range letters {
			planned, err := plan.Replay(m.ctx, s, old, nil, plan.Sending{})
			if err != nil {
				return err
			}
			m.deliver(planned)
		}
		return nil
	})
}

// withSetup works in the background. If the secret, the port or a path is
// lacking, it asks the user and then tries again.
func (m *model) withSetup(again func(), work func(*settings.Config) error) {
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

func (m *model) withAim(again func(), work func(plan.Planner) error) {
	m.withSetup(again, func(s *settings.Config) error {
		aim, err := plan.NewPlanner(m.ctx, s)
		if err != nil {
			return err
		}
		return work(aim)
	})
}

func (m *model) mend(err error, again func()) {
	if ports, ok := errors.AsType[*settings.SeveralPortsError](err); ok {
		m.askPort(ports.Listeners, again)
	} else if unrouted, ok := errors.AsType[*plan.NoRouteError](err); ok && len(m.setup().App.RoutesFor(unrouted.Topic)) == 0 {
		m.askPath(unrouted.Topic, again)
	} else {
		m.complain(err)
	}
}

// deliver runs in the background, and returns after the first attempts.
func (m *model) deliver(plans ...plan.Plan) {
	all := plan.Join(plans)
	m.mailbox.post(func() {
		if len(all.Notes) > 0 {
			m.say(warn, strings.Join(advice.Lines(all.Notes), " · "))
		}
		if len(all.Deliveries) > 0 {
			m.deliveries.showOnly("", nil)
			if m.previewing = false; m.focus == previewPane {
				m.focus = topicsPane
			}
		}
	})
	for _, planned := range plans {
		planned.Retry = planned.Retry && !slices.ContainsFunc(planned.Deliveries, func(d history.Delivery) bool { return d.ExcludedFromStats })
		m.run.Send(planned)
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
