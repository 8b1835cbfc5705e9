package inspector

import (
	"io"
	"net/http"

	"github.com/hookdrill/hookdrill/internal/explain"
)

func (s *server) verify(w http.ResponseWriter, r *http.Request) error {
	var q explain.SignatureQuestion
	err := parameters{"signature": &q.Signature}.read(r)
	if err != nil {
		return err
	}
	if q.Body, err = io.ReadAll(r.Body); err != nil {
		return err
	}
	setup, err := s.freshSetup()
	if err != nil {
		return err
	}
	return writeJSON(w, explain.Verify(setup, q))
}
