package inspector

import (
	"cmp"
	"time"

	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

// The types of this file are the API's JSON. page/api.js describes them for the browser.

// A row is a delivery as lists show it.
type row struct {
	ID        int64          `json:"id"`
	Topic     string         `json:"topic"`
	URL       string         `json:"url"`
	Shop      string         `json:"shop"`
	WebhookID string         `json:"webhook_id"`
	EventID   string         `json:"event_id"`
	Case      string         `json:"case"`
	Method    string         `json:"method"`
	App       string         `json:"app"`
	Origin    history.Origin `json:"origin"`
	Note      string         `json:"note"`
	Signature string         `json:"signature"`
	Expect    int            `json:"expect"`
	Size      int            `json:"size"`
	Created   time.Time      `json:"created"`
	Dead      bool           `json:"dead"`
	NextRetry time.Time      `json:"next_retry,omitzero"`
	Last      *attempt       `json:"last,omitempty"`
}

type attempt struct {
	explain.Figures
	Result string `json:"result"`
}

// A detail is a delivery with all but its bodies.
type detail struct {
	row
	Request  message    `json:"request"`
	Attempts []answered `json:"attempts"`
	// Removal is what Shopify would do after so many failures.
	Removal string `json:"removal,omitempty"`
}

type answered struct {
	attempt
	Response message `json:"response"`
}

type message struct {
	Headers   sender.Headers `json:"headers"`
	Size      int            `json:"size"`
	JSON      bool           `json:"json"`
	Truncated bool           `json:"truncated"`
}

// A setting is what the page says of the setup. It names only the secret's source.
type setting struct {
	App          string `json:"app"`
	SecretSource string `json:"secret_source"`
	NoSecret     string `json:"no_secret"`
}

func newRow(d history.Delivery, size int) row {
	r := row{
		ID: d.ID, Topic: d.Topic, URL: d.URL, Shop: d.Shop, WebhookID: d.WebhookID, EventID: d.EventID, Case: d.Case,
		Method: cmp.Or(d.Method, envelope.HTTP), App: d.App, Origin: d.Origin, Note: d.Note, Signature: cmp.Or(d.Signature, plan.Valid),
		Expect: d.Expect, Size: size, Created: d.Created.UTC(), Dead: d.Dead, NextRetry: d.NextRetry.UTC(),
	}
	if len(d.Attempts) > 0 {
		r.Last = new(newAttempt(d.Last()))
	}
	return r
}

func newRows(summaries []history.Summary) []row {
	rows := make([]row, len(summaries))
	for i, s := range summaries {
		rows[i] = newRow(s.Delivery, s.Size)
	}
	return rows
}

func newAttempt(a history.Attempt) attempt {
	return attempt{explain.FiguresOf(a), explain.Result(a.Attempt)}
}

func newDetail(d history.Delivery) detail {
	headers := d.Headers
	if d.Origin != history.Received {
		headers = d.AllHeaders()
	}
	view := detail{row: newRow(d, len(d.Body)), Request: newMessage(headers, d.Body, false), Attempts: []answered{}}
	for _, a := range d.Attempts {
		view.Attempts = append(view.Attempts, answered{newAttempt(a), newMessage(a.Headers, a.Body, a.Truncated)})
	}
	if d.Dead && len(d.Attempts) >= explain.RemovalAfter {
		view.Removal = explain.Removal
	}
	return view
}

func newMessage(headers sender.Headers, body []byte, truncated bool) message {
	return message{Headers: append(sender.Headers{}, headers...), Size: len(body), JSON: shopjson.Check(body) == nil, Truncated: truncated}
}

func newSetting(setup *settings.Config) setting {
	s := setting{App: setup.App.Dir, SecretSource: setup.Secret.Source()}
	if setup.NoSecret != nil {
		s.NoSecret = setup.NoSecret.Error()
	}
	return s
}
