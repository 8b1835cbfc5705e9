package cli

import (
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// An attemptLine is an attempt as --json prints it. Its fields are a promise.
type attemptLine struct {
	// ID is 0 for a delivery that the history could not take.
	ID        int64  `json:"id"`
	Topic     string `json:"topic"`
	URL       string `json:"url"`
	Shop      string `json:"shop"`
	WebhookID string `json:"webhook_id"`
	EventID   string `json:"event_id"`
	explain.Figures
	ForgeryAccepted bool `json:"forgery_accepted,omitempty"`
	observedFields
}

func newAttemptLine(d history.Delivery, a history.Attempt) attemptLine {
	return attemptLine{
		ID: max(d.ID, 0), Topic: d.Topic, URL: d.URL, Shop: d.Shop, WebhookID: d.WebhookID, EventID: d.EventID,
		Figures: explain.FiguresOf(a), ForgeryAccepted: d.AcceptedForgery(a), observedFields: newObservedFields(a.Observed),
	}
}
