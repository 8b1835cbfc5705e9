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
	"github.com/hookdrill/hookdrill/internal/redact"
	"github.com/hookdrill/hookdrill/sender"
)

// A clip is text for the clipboard.
type clip struct {
	name, text string
	// fallback says where else the user can get the text. It may be empty.
	fallback string
}

func (m *model) copyBody() {
	if r := m.activeDelivery(); r != nil {
		if !r.complete {
			m.showError(errGoneFromHistory)
			return
		}
		m.copyToClipboard(clip{"the body", string(r.Body), exportCommand(r, "body")})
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
		if !r.complete {
			m.showError(errGoneFromHistory)
			return
		}
		m.copyAsCurl(r.Delivery.Delivery, exportCommand(r, "curl"))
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
		delivery := redact.Delivery(planned.Deliveries[0].Delivery, planner.Secret.Reveal())
		m.mailbox.post(func() { m.copyAsCurl(delivery, "hookdrill send "+request.Topic+" --dry-run") })
		return nil
	})
}

// copyAsCurl asks before it copies a credential, since a command is often pasted where others can read it.
func (m *model) copyAsCurl(d sender.Delivery, fallback string) {
	copyWith := func(headers sender.Headers) {
		d.Headers = headers
		m.copyToClipboard(clip{"a curl command", capture.Curl(d), fallback})
	}
	harmless, credentials := redact.WithoutCredentials(d.Headers)
	if len(credentials) == 0 {
		copyWith(d.Headers)
		return
	}
	m.dialog = &menu{
		title: "Copy as curl",
		intro: "This request has credentials: " + strings.Join(credentials, ", ") + ".",
		choices: []choice{
			{"leave them out", "for a command that others will see", func() { copyWith(harmless) }},
			{"keep them", "for a command that only you will run", func() { copyWith(d.Headers) }},
		},
	}
}

// exportCommand prints a delivery from the history. It is "" if the delivery is not recorded.
func exportCommand(r *row, format string) string {
	if !r.IsRecorded() {
		return ""
	}
	return fmt.Sprintf("hookdrill history export %d --format %s", r.ID, format)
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
			message += " through the terminal"
			if c.fallback != "" {
				message += "; if nothing pastes, use " + c.fallback
			}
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
