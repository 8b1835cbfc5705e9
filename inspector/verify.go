package inspector

import (
	"io"
	"net/http"

	"github.com/hookdrill/hookdrill/internal/explain"
)

func (s *server) verify(w http.ResponseWriter, r *http.Request) error {
	var q explain.SignatureQuestion
	if err := (parameters{"signature": &q.Signature}).read(r); err != nil {
		return err
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return err
	}
	q.Body = body
	config, err := s.configWithSecret()
	if err != nil {
		return err
	}
	return writeJSON(w, explain.Verify(config, q))
}
