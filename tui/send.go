package tui

import (
	"errors"
	"net/http"
	"slices"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

const raceCopies = 8

// activeDelivery is the delivery that a key acts on. It is nil while keys act on the picked topic.
func (m *model) activeDelivery() *row {
	if m.previewing {
		return nil
	}
	return m.selectedDelivery()
}

func (m *model) sendPicked() { m.sendTopic(m.topics.picked(), plan.Sending{}) }

func (m *model) duplicate() { m.sendTwice(plan.Sending{}, "duplicate of") }

func (m *model) sendWithNewID() { m.sendTwice(plan.Sending{NewID: true}, "same event as") }

// sendTwice sends the active delivery once more, or else two copies of the picked topic.
func (m *model) sendTwice(how plan.Sending, note string) {
	if r := m.activeDelivery(); r != nil {
		m.replay(r, nil, how, note)
		return
	}
	how.Copies = 2
	m.sendTopic(m.topics.picked(), how)
}

// race always sends a new delivery, since a handler that has seen the id has nothing left to race over.
func (m *model) race() {
	picked := m.topics.picked()
	if r := m.activeDelivery(); r != nil {
		picked = topicCase{r.Topic, r.Case}
	}
	m.sendTopic(picked, plan.Sending{Copies: raceCopies, Together: true})
}

func (m *model) forge(signature string) {
	how := plan.Sending{Signature: signature, Expect: http.StatusUnauthorized}
	if r := m.activeDelivery(); r != nil {
		m.replay(r, nil, how, "from")
		return
	}
	m.sendTopic(m.topics.picked(), how)
}

func (m *model) chooseForgery() {
	forgery := func(signature, description string) choice {
		return choice{signature, description, func() { m.forge(signature) }}
	}
	m.dialog = &menu{
		title: "Forge",
		intro: "The handler should respond with 401. Shopify's libraries respond with 400 to a missing signature.",
		choices: []choice{
			forgery(plan.Wrong, "made with another secret"),
			forgery(plan.Missing, "no signature header"),
			forgery(plan.Short, "cut short, which makes timingSafeEqual throw"),
			forgery(plan.Hex, "the right digest, in hex"),
		},
	}
}

// requestFor asks for a topic and a case, with all that the user has changed about it.
func (m *model) requestFor(picked topicCase) plan.Request {
	request := plan.Request{Topic: picked.topic, Case: picked.caseName}
	request.Changes = m.fieldChanges[picked.topic]
	if m.edits.has(picked) {
		request.Body = m.edits.bodies[picked.topic]
	}
	if path := m.customPaths[picked.topic]; path != "" && !m.hasRoute(picked.topic) {
		request.Route = &appconfig.Route{Topic: picked.topic, Path: path, Method: m.config().Method}
	}
	return request
}

func (m *model) hasRoute(topic string) bool { return len(m.config().App.RoutesFor(topic)) > 0 }

func (m *model) sendTopic(picked topicCase, how plan.Sending) {
	if picked.topic == "" {
		m.showError(errNoTopic)
		return
	}
	m.confirmShopFor([]string{picked.topic}, func(confirmed bool) {
		how.Confirmed = confirmed
		m.planAndSend(picked, how)
	})
}

func (m *model) planAndSend(picked topicCase, how plan.Sending) {
	request := m.requestFor(picked)
	how.Changes = request.Changes
	request.Sending = how
	retry := func() { m.planAndSend(picked, how) }
	m.withPlanner(retry, func(planner plan.Planner) error {
		planned, err := planner.Plan(request)
		if err != nil {
			return blameChanges(planner.Config, request, err)
		}
		m.send(planned)
		return nil
	})
}

func (m *model) replaySelected() {
	r := m.selectedDelivery()
	if r == nil {
		m.showError(errNoDelivery)
		return
	}
	m.replay(r, nil, plan.Sending{}, "replay of")
}

// replay sends a delivery again, with another body unless that is nil. The
// list will show the note, followed by the old delivery's id.
func (m *model) replay(r *row, body []byte, how plan.Sending, note string) {
	if !r.complete {
		m.showError(errGoneFromHistory)
		return
	}
	old := r.Delivery
	send := func(confirmed bool) {
		how.Confirmed = confirmed
		retry := func() { m.replay(r, body, how, note) }
		m.withConfig(retry, func(config *settings.Config) error {
			planned, err := plan.Replay(m.ctx, config, old, body, how)
			if err != nil {
				return err
			}
			planned.Deliveries[0].Note = note + " " + nameOf(old)
			m.send(planned)
			return nil
		})
	}
	if plan.IsReplayGuarded(m.config(), old) {
		m.promptForShop(destructiveWarning(old.Topic), old.Shop, send)
		return
	}
	send(false)
}

// nameOf is how a note refers to another delivery.
func nameOf(d history.Delivery) string {
	if !d.IsRecorded() {
		return "an earlier one"
	}
	return d.Label()
}

func (m *model) replayDeadLetters() {
	m.withConfig(m.replayDeadLetters, func(config *settings.Config) error {
		letters, notes, err := m.dispatcher.DeadLetters(true)
		if err != nil {
			return err
		}
		if len(letters) > 0 {
			notes = slices.Insert(notes, 0, advice.Note("replaying "+explain.Count(len(letters), "dead letter", "dead letters")))
		}
		m.mailbox.post(func() { m.showNotes(plain, notes) })
		for _, old := range letters {
			planned, err := plan.Replay(m.ctx, config, old, nil, plan.Sending{})
			if err != nil {
				return err
			}
			m.send(planned)
		}
		return nil
	})
}

// withConfig runs work in the background. If the secret, the port or a path is
// missing, it asks the user for that and then calls retry. It also waits for an app that is starting.
func (m *model) withConfig(retry func(), work func(*settings.Config) error) {
	if m.holdForApp(retry) {
		return
	}
	config := m.config()
	if config.NoSecret != nil {
		m.promptForSecret(retry)
		return
	}
	m.workers.Go(func() {
		if err := work(config); err != nil {
			m.mailbox.post(func() { m.promptForMissing(err, retry) })
		}
	})
}

// withPlanner is like withConfig, for work that needs the target too.
func (m *model) withPlanner(retry func(), work func(plan.Planner) error) {
	m.withConfig(retry, func(config *settings.Config) error {
		planner, err := plan.NewPlanner(m.ctx, config)
		if err != nil {
			return err
		}
		return work(planner)
	})
}

// promptForMissing asks for what an error says is missing. It shows any other error.
func (m *model) promptForMissing(err error, retry func()) {
	if several, ok := errors.AsType[*settings.SeveralPortsError](err); ok {
		m.promptForPort(several.Listeners, retry)
		return
	}
	if noRoute, ok := errors.AsType[*plan.NoRouteError](err); ok && !m.hasRoute(noRoute.Topic) {
		m.promptForPath(noRoute.Topic, retry)
		return
	}
	m.showError(err)
}

// send runs in the background, and returns after the first attempts.
func (m *model) send(plans ...plan.Plan) {
	all := plan.Join(plans)
	m.mailbox.post(func() {
		m.showNotes(warn, all.Notes)
		if len(all.Deliveries) > 0 {
			m.followNewDeliveries()
		}
	})
	for _, planned := range plans {
		if slices.ContainsFunc(planned.Deliveries, func(d history.Delivery) bool { return d.ExcludedFromStats }) {
			planned.Retry = false // A forgery that the handler accepts will not get better.
		}
		m.run.Send(planned)
	}
}

// followNewDeliveries turns the screen to what is about to be sent.
func (m *model) followNewDeliveries() {
	m.deliveries.showAll()
	m.previewing = false
	m.app.inFront = false
	if m.focus == previewPane {
		m.focus = topicsPane
	}
}

// controlRetries acts on the retries that are waiting. Pause resumes them if all are paused.
func (m *model) controlRetries(control dispatch.Control) {
	rows := m.deliveries.retrying()
	if len(rows) == 0 {
		m.showMessage(plain, "no retry is waiting")
		return
	}
	if control == dispatch.Pause && m.deliveries.retriesPaused() {
		control = dispatch.Resume
	}
	for _, r := range rows {
		m.run.Control(r.ID, control)
	}
}
