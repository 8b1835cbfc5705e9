package inspector

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// replay answers after the first attempt at each copy. Retries go on behind it.
func (s *server) replay(w http.ResponseWriter, r *http.Request) error {
	planned, err := s.planReplay(r)
	if err != nil {
		return err
	}
	warning := make(chan string, 1) // a run has at most one
	run := s.dispatcher.Start(s.ctx, func(u dispatch.Update) {
		if u.Warning != "" {
			warning <- u.Warning
		}
	})
	rows, notes := []row{}, advice.Lines(planned.Notes)
	for _, d := range run.Send(planned) {
		rows = append(rows, newRow(d, len(d.Body)))
	}
	s.retries.Go(run.Wait)
	if len(warning) > 0 {
		notes = append(notes, <-warning)
	}
	return writeJSON(w, struct {
		Deliveries []row    `json:"deliveries"`
		Notes      []string `json:"notes"`
	}{rows, notes})
}

func (s *server) planReplay(r *http.Request) (planned plan.Plan, err error) {
	var how plan.Sending
	var edit string
	copies := int64(1)
	old, err := s.delivery(r, parameters{"copies": &copies, "together": &how.Together, "new_id": &how.NewID, "edit": &edit})
	if err != nil {
		return planned, err
	}
	if copies < 1 || copies > plan.MaxCopies {
		return planned, refuse(http.StatusBadRequest, fmt.Errorf("copies is %d; use 1 to %d", copies, plan.MaxCopies))
	}
	how.Copies = int(copies)
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return planned, err
	}
	if body, err = editedPayload(edit, body); err != nil {
		return planned, refuse(http.StatusBadRequest, err)
	}
	setup, err := s.freshSetup()
	if err != nil {
		return planned, err
	}
	if planned, err = plan.Replay(r.Context(), setup, *old, body, how); err == nil {
		err = plan.CheckAddress(r.Context(), setup, planned.Deliveries[0].URL)
	}
	if err != nil {
		return planned, refuse(http.StatusConflict, err)
	}
	return planned, nil
}

// editedPayload returns nil when the delivery keeps its own.
func editedPayload(edit string, body []byte) ([]byte, error) {
	switch {
	case edit == "json":
		return shopjson.Rewrite(body)
	case edit == "raw":
		return body, nil
	case edit != "":
		return nil, fmt.Errorf("edit is %.40q; use json or raw", edit)
	case len(body) > 0:
		return nil, errors.New("the request has a body but no edit parameter; add edit=json or edit=raw to send it as the payload")
	}
	return nil, nil
}

// freshSetup reads the app's files again, so that a secret which the user has
// just put there counts. It fails if there is none.
func (s *server) freshSetup() (*settings.Config, error) {
	err := s.dispatcher.Change(nil)
	setup := s.dispatcher.Config()
	if err == nil {
		err = setup.NoSecret
	}
	if err != nil {
		return nil, refuse(http.StatusConflict, err)
	}
	return setup, nil
}
