package cli

import (
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/redact"
)

// A requestLine is a request as --dry-run --json prints it. Its fields are a promise.
type requestLine struct {
	Topic     string `json:"topic"`
	URL       string `json:"url"`
	WebhookID string `json:"webhook_id"`
	EventID   string `json:"event_id"`
	message
}

// printRequests prints the requests of a dry run.
func (c *deliveryPrinter) printRequests(plans []plan.Plan) error {
	gap := ""
	for _, planned := range plans {
		for d := range planned.All() {
			d.Delivery = redact.Delivery(d.Delivery, planned.Config.Secret.Reveal())
			if _, credentials := redact.WithoutCredentials(d.Headers); len(credentials) > 0 && !c.withCredentials {
				d.Headers = redact.Headers(d.Headers)
				c.io.note("credentials are hidden; --with-credentials prints them")
			}
			request, err := d.Bytes()
			if err != nil {
				return err
			}
			if c.json {
				err = c.io.json(requestLine{d.Topic, d.URL, d.WebhookID, d.EventID, newMessage(d.AllHeaders(), d.Body)})
			} else {
				err = c.io.exact(append([]byte(gap), request...))
			}
			if err != nil {
				return err
			}
			gap = "\r\n\r\n"
		}
	}
	return nil
}
