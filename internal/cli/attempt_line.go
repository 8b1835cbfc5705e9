package cli

import (
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// An attemptLine is an attempt as --json prints it. Its fields are a promise.
type attemptLine struct {
	ID        int64  `json:"id"`
	Topic     string `json:"topic"`
	URL       string `json:"url"`
	Shop      string `json:"shop"`
	WebhookID string `json:"webhook_id"`
	EventID   string `json:"event_id"`
	explain.Figures
	observedFields
}

func newAttemptLine(d history.Delivery, a history.Attempt) attemptLine {
	return attemptLine{d.ID, d.Topic, d.URL, d.Shop, d.WebhookID, d.EventID, explain.FiguresOf(a), newObservedFields(a.Observed)}
}
