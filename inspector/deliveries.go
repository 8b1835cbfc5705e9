package inspector

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
)

const pageSize = 100

func (s *server) list(w http.ResponseWriter, r *http.Request) error {
	q := history.Query{Limit: pageSize + 1}
	if err := (parameters{"search": &q.Word, "app": &q.App, "dead": &q.Dead, "before": &q.Before}).read(r); err != nil {
		return err
	}
	q.Word = strings.TrimSpace(q.Word)
	cursor, err := s.dispatcher.History.Cursor()
	if err != nil {
		return err
	}
	found, err := s.dispatcher.History.List(q)
	if err != nil {
		return err
	}
	return writeJSON(w, struct {
		Deliveries []row          `json:"deliveries"`
		More       bool           `json:"more"`
		Cursor     history.Cursor `json:"cursor"`
	}{newRows(found[:min(len(found), pageSize)]), len(found) > pageSize, cursor})
}

// delivery reads the route's parameters, and returns the delivery that its path names.
func (s *server) delivery(r *http.Request, p parameters) (*history.Delivery, error) {
	id, err := strconv.ParseInt(r.PathValue("id"), 10, 64)
	if err != nil {
		return nil, refuse(http.StatusNotFound, fmt.Errorf("%.40q is not a delivery's id; use a number from /api/deliveries", r.PathValue("id")))
	}
	if err := p.read(r); err != nil {
		return nil, err
	}
	return s.dispatcher.History.Get(id)
}

func (s *server) show(w http.ResponseWriter, r *http.Request) error {
	d, err := s.delivery(r, nil)
	if err != nil {
		return err
	}
	return writeJSON(w, newDetail(*d))
}

// part answers with exact bytes, of a type that no browser renders.
func (s *server) part(w http.ResponseWriter, r *http.Request) error {
	d, err := s.delivery(r, nil)
	if err != nil {
		return err
	}
	data, err := partOf(d, r.PathValue("part"))
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	_, _ = w.Write(data) // the browser may have moved on
	return nil
}

func partOf(d *history.Delivery, name string) ([]byte, error) {
	switch name {
	case "body":
		return d.Body, nil
	case "payload":
		inside, err := plan.Unwrapped(*d)
		return inside.Body, err
	case "curl":
		return []byte(capture.Curl(d.Delivery)), nil
	}
	for _, a := range d.Attempts {
		if name == strconv.Itoa(a.Number) {
			return a.Body, nil
		}
	}
	return nil, refuse(http.StatusNotFound, fmt.Errorf("delivery %d has no part %.40q; use body, payload, curl or the number of an attempt", d.ID, name))
}
