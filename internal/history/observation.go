package history

import (
	"bytes"
	"database/sql"
	"encoding/json"
)

// AddObservation stores what the app did during an attempt that is stored already.
func (s *Store) AddObservation(id int64, attempt int, o Observation) error {
	mark, observed, err := encodeObservation(o)
	if err != nil {
		return err
	}
	return s.update(id, func(tx *sql.Tx, _ *progress) error {
		_, err := tx.Exec("UPDATE attempts SET mark = ?, observed = ? WHERE delivery = ? AND number = ?", mark, observed, id, attempt)
		return err
	})
}

// EarlierWithEffects returns the first few attempts that had effects, among an
// app's deliveries with this Webhook-Id. They have neither headers nor a body.
func (s *Store) EarlierWithEffects(app, webhookID string) ([]Attempt, error) {
	var attempts []Attempt
	err := s.read(func(tx *sql.Tx) (err error) {
		attempts, err = collect(tx, func(rows *sql.Rows) (Attempt, error) { return scanAttempt(rows.Scan) },
			"SELECT "+attemptColumns+`, NULL, NULL, observed FROM attempts WHERE observed IS NOT NULL AND delivery IN
				(SELECT id FROM deliveries INDEXED BY by_webhook_id WHERE webhook_id = ?1 AND ?1 != '' AND app = ?2)
			ORDER BY delivery, number LIMIT 20`, webhookID, app)
		return err
	})
	return attempts, err
}

// encodeObservation returns the two columns as JSON, or nil for one that has nothing to hold.
func encodeObservation(o Observation) (mark, observed []byte, err error) {
	if o.Mark != (Mark{}) {
		if mark, err = json.Marshal(o.Mark); err != nil {
			return nil, nil, err
		}
	}
	if len(o.Effects)+len(o.Log)+len(o.Unseen) == 0 {
		return mark, nil, nil
	}
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	// Values are shown as they are stored, so a "<" must not come back as "\u003c".
	encoder.SetEscapeHTML(false)
	err = encoder.Encode(o)
	return mark, encoded.Bytes(), err
}

func decodeObservation(mark, observed []byte) (Observation, error) {
	var o Observation
	if len(mark) > 0 {
		if err := json.Unmarshal(mark, &o.Mark); err != nil {
			return o, err
		}
	}
	if len(observed) == 0 {
		return o, nil
	}
	err := json.Unmarshal(observed, &o)
	return o, err
}
