package inspector

import (
	"cmp"
	"time"

	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/redact"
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
	Group     int64          `json:"group,omitempty"`
	// Folded is set in a folded list, on the row that stands for its whole group.
	Folded *foldedGroup `json:"folded,omitempty"`
}

type foldedGroup struct {
	Kind      history.GroupKind `json:"kind"`
	Size      int               `json:"size"`
	LastID    int64             `json:"last_id"`
	Succeeded int               `json:"succeeded"`
	Failed    int               `json:"failed"`
	SlowestMS float64           `json:"slowest_ms"`
	// EffectMark and Repeated are those of the first delivery and all that overlapped it.
	EffectMark string `json:"effect_mark,omitempty"`
	Repeated   bool   `json:"repeated,omitempty"`
}

type attempt struct {
	explain.Figures
	Result string `json:"result"`
	// ForgeryAccepted says that the handler responded 2xx to a bad signature.
	ForgeryAccepted bool `json:"forgery_accepted,omitempty"`
	// EffectMark sums up what the handler did, such as "+2 ~1".
	EffectMark string `json:"effect_mark,omitempty"`
	// Repeated says that a duplicate did its original's work again.
	Repeated bool `json:"repeated,omitempty"`
}

// A detail is a delivery with all but its bodies.
type detail struct {
	row
	Request  message         `json:"request"`
	Attempts []attemptDetail `json:"attempts"`
	// Removal is what Shopify would do after so many failures.
	Removal string `json:"removal,omitempty"`
	// Credentials names the headers whose values are hidden in Request.
	Credentials []string `json:"credentials,omitempty"`
	// Guarded says that a replay comes from the throwaway shop, unless the user confirms the delivery's own.
	Guarded bool `json:"guarded,omitempty"`
}

type attemptDetail struct {
	attempt
	Response message     `json:"response"`
	Observed observation `json:"observed"`
}

// A message is a request or a response, without its body.
type message struct {
	Headers   sender.Headers `json:"headers"`
	Size      int            `json:"size"`
	JSON      bool           `json:"json"`
	Truncated bool           `json:"truncated"`
}

func newRow(d history.Delivery, size int) row {
	r := row{
		ID: d.ID, Topic: d.Topic, URL: d.URL, Shop: d.Shop, WebhookID: d.WebhookID, EventID: d.EventID, Case: d.Case,
		Method: cmp.Or(d.Method, envelope.HTTP), App: d.App, Origin: d.Origin, Note: d.Note, Signature: cmp.Or(d.Signature, plan.Valid),
		Expect: d.Expect, Size: size, Created: d.Created.UTC(), Dead: d.Dead, NextRetry: d.NextRetry.UTC(), Group: d.Group,
	}
	if len(d.Attempts) > 0 {
		r.Last = new(newAttempt(d, d.Last()))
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

func newFoldedGroup(kind history.GroupKind, g history.GroupSummary) *foldedGroup {
	return &foldedGroup{
		Kind: kind, Size: g.Size, LastID: g.LastID, Succeeded: g.Succeeded, Failed: g.Failed, SlowestMS: explain.Milliseconds(g.Slowest),
	}
}

func newAttempt(d history.Delivery, a history.Attempt) attempt {
	mark := a.Observed.Mark
	return attempt{
		Figures: explain.FiguresOf(a), Result: explain.Result(a.Attempt), ForgeryAccepted: d.AcceptedForgery(a),
		EffectMark: explain.EffectMark(mark), Repeated: mark.Repeated,
	}
}

// newDetail leaves each attempt's Observed to the caller, since another delivery may hold it.
func newDetail(config *settings.Config, d history.Delivery) detail {
	headers := d.Headers
	if d.Origin != history.Received {
		headers = d.AllHeaders()
	}
	view := detail{row: newRow(d, len(d.Body)), Request: newMessage(redact.Headers(headers), d.Body), Attempts: []attemptDetail{}}
	_, view.Credentials = redact.WithoutCredentials(d.Headers)
	view.Guarded = plan.IsReplayGuarded(config, d) && plan.IsRealShop(d.Shop)
	for _, a := range d.Attempts {
		response := newMessage(a.Headers, a.Body)
		response.Truncated = a.Truncated
		view.Attempts = append(view.Attempts, attemptDetail{attempt: newAttempt(d, a), Response: response})
	}
	if d.Dead && len(d.Attempts) >= explain.RemovalAfter {
		view.Removal = explain.Removal
	}
	return view
}

func newMessage(headers sender.Headers, body []byte) message {
	if headers == nil {
		headers = sender.Headers{} // The page expects a list, never null.
	}
	return message{Headers: headers, Size: len(body), JSON: shopjson.Check(body) == nil}
}
