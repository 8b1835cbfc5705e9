package cli

import (
	"time"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// An attemptLine is an attempt as --json prints it. Its fields are a promise.
type attemptLine struct {
	ID        int64          `json:"id"`
	Topic     string         `json:"topic"`
	URL       string         `json:"url"`
	Shop      string         `json:"shop"`
	WebhookID string         `json:"webhook_id"`
	EventID   string         `json:"event_id"`
	Attempt   int            `json:"attempt"`
	Start     time.Time      `json:"start"`
	Outcome   sender.Outcome `json:"outcome"`
	Status    int            `json:"status"`
	OK        bool           `json:"ok"`

	// ConnectMS is all that counts against the connect limit, DNS and TLS included.
	ConnectMS   float64 `json:"connect_ms"`
	DNSMS       float64 `json:"dns_ms"`
	TLSMS       float64 `json:"tls_ms"`
	WriteMS     float64 `json:"write_ms"`
	FirstByteMS float64 `json:"first_byte_ms"`
	TotalMS     float64 `json:"total_ms"`
	Reused      bool    `json:"reused"`

	LateStatus     int     `json:"late_status,omitempty"`
	LateMS         float64 `json:"late_ms,omitempty"`
	RetryInMS      float64 `json:"retry_in_ms,omitempty"`
	ShopifyRetryMS float64 `json:"shopify_retry_in_ms,omitempty"`
	Cause          string  `json:"cause,omitempty"`
}

func newAttemptLine(d history.Delivery, a history.Attempt) attemptLine {
	ms, t := explain.Milliseconds, a.Timing
	return attemptLine{
		ID: d.ID, Topic: d.Topic, URL: d.URL, Shop: d.Shop, WebhookID: d.WebhookID, EventID: d.EventID,
		Attempt: a.Number, Start: a.Start.UTC(), Outcome: a.Outcome, Status: a.Status, OK: a.OK,
		ConnectMS: ms(t.Connecting()), DNSMS: ms(t.DNS), TLSMS: ms(t.TLS), WriteMS: ms(t.Write),
		FirstByteMS: ms(t.FirstByte), TotalMS: ms(t.Total), Reused: t.Reused,
		LateStatus: a.LateStatus, LateMS: ms(a.Late), RetryInMS: ms(a.Wait), ShopifyRetryMS: ms(a.ShopifyWait), Cause: a.Cause,
	}
}
