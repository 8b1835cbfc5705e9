package tui

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/atotto/clipboard"
	"github.com/aymanbagabas/go-osc52/v2"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/plan"
)

func (m *model) copyBody() {
	_, body, err := m.payload()
	fallback := "hookdrill payload " + m.topics.picked().topic
	if r := m.subject(); r != nil {
		body, fallback = r.Body, fmt.Sprintf("hookdrill history export %d --format body", r.ID)
	} else if err == nil {
		body, _, err = plan.Payload(m.setup(), m.specOf(m.topics.picked()))
	}
	if err != nil {
		m.complain(err)
		return
	}
	go m.copy("the body", string(body), fallback)
}

func (m *model) copyCurl() {
	if _, _, err := m.payload(); err != nil {
		m.complain(err)
		return
	}
	if r := m.subject(); r != nil {
		go m.copy("a curl command", capture.Curl(r.Delivery.Delivery), fmt.Sprintf("hookdrill history export %d --format curl", r.ID))
		return
	}
	spec := m.specOf(m.topics.picked())
	m.withAim(m.copyCurl, func(aim plan.Planner) error {
		planned, err := aim.Plan(spec)
		switch {
		case err != nil:
			return err
		case len(planned.Deliveries) == 0:
			return errors.New(strings.Join(advice.Lines(planned.Notes), " · "))
		}
		go m.copy("a curl command", capture.Curl(planned.Deliveries[0].Delivery), "hookdrill send "+spec.Topic+" --dry-run")
		return nil
	})
}

// systemClipboard is replaced in tests.
var systemClipboard = clipboard.WriteAll

// copy runs on its own, as a clipboard program may hang and must not hold up
// quitting. Where the system has no clipboard, or it is not the user's, the
// terminal is asked, which gives no answer.
func (m *model) copy(what, text, fallback string) {
	message := fmt.Sprintf("✓ copied %s (%s)", what, explain.Size(len(text)))
	if os.Getenv("SSH_CONNECTION") != "" || systemClipboard(text) != nil {
		sequence := osc52.New(text).String()
		if os.Getenv("TMUX") != "" {
			sequence += osc52.New(text).Tmux().String() // tmux honours one or the other, by its settings
		}
		fmt.Fprint(m.terminal, sequence)
		message += " through the terminal; if nothing pastes, use " + fallback
	}
	m.mailbox.post(func() { m.say(good, message) })
}
