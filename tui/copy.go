package tui

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/atotto/clipboard"
	"github.com/aymanbagabas/go-osc52/v2"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/plan"
)

// A clip is text for the clipboard.
type clip struct {
	name, text string
	// fallback says where else the user can get the text.
	fallback string
}

func (m *model) copyBody() {
	if r := m.activeDelivery(); r != nil {
		m.copyFromDelivery(r, clip{"the body", string(r.Body), fmt.Sprintf("hookdrill history export %d --format body", r.ID)})
		return
	}
	picked := m.topics.picked()
	if picked.topic == "" {
		m.showError(errNoTopic)
		return
	}
	body, _, err := plan.Payload(m.config(), m.requestFor(picked))
	if err != nil {
		m.showError(err)
		return
	}
	m.copyToClipboard(clip{"the body", string(body), "hookdrill payload " + picked.topic})
}

func (m *model) copyCurl() {
	if r := m.activeDelivery(); r != nil {
		m.copyFromDelivery(r, clip{"a curl command", capture.Curl(r.Delivery.Delivery), fmt.Sprintf("hookdrill history export %d --format curl", r.ID)})
		return
	}
	request := m.requestFor(m.topics.picked())
	if request.Topic == "" {
		m.showError(errNoTopic)
		return
	}
	m.withPlanner(m.copyCurl, func(planner plan.Planner) error {
		planned, err := planner.Plan(request)
		if err != nil {
			return err
		}
		if len(planned.Deliveries) == 0 {
			return errors.New(strings.Join(adviceTexts(planned.Notes), " · "))
		}
		m.copyToClipboard(clip{"a curl command", capture.Curl(planned.Deliveries[0].Delivery), "hookdrill send " + request.Topic + " --dry-run"})
		return nil
	})
}

func (m *model) copyFromDelivery(r *row, c clip) {
	if !r.complete {
		m.showError(errGoneFromHistory(r))
		return
	}
	m.copyToClipboard(c)
}

// systemClipboard is replaced in tests.
var systemClipboard = clipboard.WriteAll

// copyToClipboard starts a goroutine that is no worker, because a clipboard
// program may hang, and must not hold up quitting.
func (m *model) copyToClipboard(c clip) {
	go func() {
		message := fmt.Sprintf("✓ copied %s (%s)", c.name, explain.Size(len(c.text)))
		overSSH := os.Getenv("SSH_CONNECTION") != "" // The system's clipboard is not the user's then.
		if overSSH || systemClipboard(c.text) != nil {
			fmt.Fprint(m.terminal, clipboardSequence(c.text))
			message += " through the terminal; if nothing pastes, use " + c.fallback
		}
		m.mailbox.post(func() { m.showMessage(good, message) })
	}()
}

// clipboardSequence asks the terminal to copy text. No terminal says whether it did.
func clipboardSequence(text string) string {
	sequence := osc52.New(text).String()
	if os.Getenv("TMUX") != "" {
		// tmux honours one form or the other, depending on its settings.
		sequence += osc52.New(text).Tmux().String()
	}
	return sequence
}
