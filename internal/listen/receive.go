package listen

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/redact"
	"github.com/hookdrill/hookdrill/sender"
)

// receive reads, verifies and stores a request, and decides on the response.
func (s *server) receive(w http.ResponseWriter, r *http.Request) Receipt {
	start := time.Now()
	path := "/" + strings.TrimPrefix(r.URL.RequestURI(), "/") // so that no target can extend a host's name
	c := capture.New(path, headersOf(r), nil)
	receipt := Receipt{Delivery: history.Delivery{
		Delivery: sender.Delivery{URL: s.origin + path, Headers: c.Headers},
		Topic:    c.Topic, Shop: c.Shop, WebhookID: c.WebhookID, EventID: c.EventID, Provider: c.Provider,
		Method: envelope.HTTP, App: s.config.App.Dir, Origin: history.Received, Created: start,
	}}
	if r.Method != http.MethodPost {
		return receipt.refuse(http.StatusMethodNotAllowed, fmt.Sprintf("a %.20s request is no webhook; Shopify only posts", r.Method))
	}
	if r.ContentLength > maxBody {
		return receipt.tooLarge()
	}
	if r.ContentLength < 0 || r.ContentLength > largeBody {
		s.large <- struct{}{}
		defer func() { <-s.large }()
	}
	var err error
	if receipt.Body, err = io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody)); err != nil {
		if _, large := errors.AsType[*http.MaxBytesError](err); large {
			return receipt.tooLarge()
		}
		return receipt.refuse(http.StatusBadRequest, "the body did not arrive whole; the sender has to send it again")
	}

	verdict := explain.Verify(s.config, explain.SignatureQuestion{Body: receipt.Body, Signature: c.Signature, Provider: c.Provider})
	switch {
	case c.Signature == "":
		return s.keepForged(receipt, plan.Missing, "it has no "+c.SignatureHeader()+" header; if Shopify sent it, check that no proxy drops headers")
	case !verdict.Valid:
		return s.keepForged(receipt, plan.Wrong, verdict.Cause)
	}
	receipt.Status = http.StatusOK
	receipt.Valid = true
	receipt.Signature = plan.Valid
	if s.Forward != nil {
		return s.keepToForward(receipt, path)
	}
	receipt.recordResponse()
	if err := s.keep(&receipt); err != nil {
		return receipt.notStored(err.Error())
	}
	return receipt
}

// keepToForward acknowledges a delivery only if it can be stored, and held until it is passed on.
func (s *server) keepToForward(r Receipt, path string) Receipt {
	r.Origin = history.Forward
	r.URL = s.Forward.URL(path)
	size := int64(len(r.Body))
	if s.owedBytes.Add(size) > maxOwedBytes {
		s.owedBytes.Add(-size)
		return r.notStored(explain.Size(maxOwedBytes) + " of deliveries are waiting for the handler already")
	}
	if err := s.keep(&r); err != nil {
		s.owedBytes.Add(-size)
		return r.notStored(err.Error())
	}
	return r
}

func (r Receipt) notStored(reason string) Receipt {
	return r.refuse(http.StatusServiceUnavailable, "it was not stored, so its sender is asked to retry: "+reason)
}

// add stores a request, without the secret if a header holds it.
func (s *server) add(r *Receipt) error {
	stored := r.Delivery
	stored.Delivery = redact.Delivery(stored.Delivery, s.config.Secret.Reveal())
	err := s.store.Add(&stored)
	r.ID = stored.ID
	return err
}

// keep stores a valid delivery, marked as a duplicate if it is one.
func (s *server) keep(r *Receipt) (err error) {
	s.storing.Lock()
	defer s.storing.Unlock()
	if r.DuplicateOf, err = s.store.FirstReceived(r.WebhookID); err != nil {
		return err
	}
	if r.DuplicateOf != 0 {
		r.Note = fmt.Sprintf("duplicate of %d", r.DuplicateOf)
	}
	return s.add(r)
}

// keepForged stores forgeries until they fill a tenth of the history, so that a
// stranger cannot push real deliveries out of it.
func (s *server) keepForged(r Receipt, signature, cause string) Receipt {
	const rowBytes = 1000
	r = r.refuse(http.StatusUnauthorized, cause)
	r.Signature = signature
	r.ExcludedFromStats = true
	r.recordResponse()
	size := rowBytes + len(r.Body) + len(r.URL)
	for _, h := range r.Headers {
		size += 2 * (len(h.Name) + len(h.Value)) // some are stored as columns too
	}
	if s.forgedBytes.Add(int64(size)) > cmp.Or(s.config.HistoryLimit, history.DefaultLimit)/10 {
		r.Cause += " (not stored: too many forgeries have come)"
	} else if err := s.add(&r); err != nil {
		r.Cause += " (not stored: " + err.Error() + ")"
	}
	return r
}

func (r Receipt) refuse(status int, cause string) Receipt {
	r.Status = status
	r.Cause = cause
	return r
}

func (r Receipt) tooLarge() Receipt {
	return r.refuse(http.StatusRequestEntityTooLarge, fmt.Sprintf("the body is larger than %d MiB, which is the most that is taken in", maxBody>>20))
}

// recordResponse makes our own response the delivery's one attempt.
func (r *Receipt) recordResponse() {
	a := history.Attempt{Number: 1, OK: r.Valid, Advice: advice.Note(r.Cause), Attempt: sender.Attempt{
		Outcome: sender.Rejected, Status: r.Status, Start: r.Created, Timing: sender.Timing{Total: time.Since(r.Created)},
	}}
	if r.Valid {
		a.Outcome = sender.Delivered
	}
	r.Attempts = []history.Attempt{a}
}

// headersOf returns the headers that are not about this one connection. net/http
// has lost their order; Shopify's is User-Agent, then the rest by name.
func headersOf(r *http.Request) sender.Headers {
	hopByHop := []string{"Connection", "Content-Length", "Expect", "Keep-Alive", "Proxy-Authorization", "Proxy-Connection", "Te", "Trailer", "Upgrade"}
	var agent, rest sender.Headers
	for _, name := range slices.Sorted(maps.Keys(r.Header)) {
		for _, value := range r.Header[name] {
			h := sender.Header{Name: name, Value: value}
			if name == "User-Agent" {
				agent = append(agent, h)
			} else if !slices.Contains(hopByHop, name) {
				rest = append(rest, h)
			}
		}
	}
	return append(agent, rest...)
}
