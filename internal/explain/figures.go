package explain

import (
	"time"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// Figures are an attempt as JSON, for --json and the inspector's API alike.
// The fields are a promise.
type Figures struct {
	Attempt int            `json:"attempt"`
	Start   time.Time      `json:"start"`
	Outcome sender.Outcome `json:"outcome"`
	Status  int            `json:"status"`
	OK      bool           `json:"ok"`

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

// FiguresOf returns an attempt's figures.
func FiguresOf(a history.Attempt) Figures {
	ms, t := Milliseconds, a.Timing
	return Figures{
		Attempt: a.Number, Start: a.Start.UTC(), Outcome: a.Outcome, Status: a.Status, OK: a.OK,
		ConnectMS: ms(t.Connecting()), DNSMS: ms(t.DNS), TLSMS: ms(t.TLS), WriteMS: ms(t.Write),
		FirstByteMS: ms(t.FirstByte), TotalMS: ms(t.Total), Reused: t.Reused,
		LateStatus: a.LateStatus, LateMS: ms(a.Late), RetryInMS: ms(a.Wait), ShopifyRetryMS: ms(a.ShopifyWait), Cause: a.Advice.String(),
	}
}
