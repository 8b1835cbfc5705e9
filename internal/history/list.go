package history

import (
	"cmp"
	"database/sql"
	"fmt"
	"math"
	"strings"
	"time"
)

// Get returns a delivery with all its bytes and attempts.
func (s *Store) Get(id int64) (*Delivery, error) {
	var d *Delivery
	err := s.read(func(tx *sql.Tx) error {
		found, err := collect(tx, scanSummary, "SELECT "+deliveryColumns+" FROM deliveries WHERE id = ?", id)
		if len(found) == 0 {
			return err
		}
		d = &found[0].Delivery
		var headers []byte
		if err := tx.QueryRow("SELECT headers, body FROM requests WHERE id = ?", id).Scan(&headers, &d.Body); err != nil {
			return err
		}
		d.Headers = decodeHeaders(headers)
		d.Attempts, err = collect(tx, func(rows *sql.Rows) (Attempt, error) { return scanAttempt(rows.Scan) },
			"SELECT "+attemptColumns+", headers, body, observed FROM attempts WHERE delivery = ? ORDER BY number", id)
		return err
	})
	if err != nil {
		return nil, err
	}
	if d == nil {
		return nil, fmt.Errorf("delivery %d is %w; run hookdrill history to see what is", id, ErrNotFound)
	}
	return d, nil
}

// A Query picks deliveries. Its zero value picks all.
type Query struct {
	// Word is looked for, in any letter case, in the topic, shop, URL, case,
	// origin, note and ids, and as the last outcome or status. If no delivery
	// has it there, it is looked for in the bodies.
	Word string
	// App is an app's folder.
	App       string
	WebhookID string
	// Dead picks only dead letters.
	Dead bool
	// Group picks the deliveries of one group.
	Group int64
	// Fold leaves out all but the first delivery of each group.
	Fold bool
	// Before picks lower ids, for the next page.
	Before int64
	// Limit is the most to return; 0 is all.
	Limit int
}

// List returns the deliveries that match, newest first.
func (s *Store) List(q Query) ([]Summary, error) {
	var list []Summary
	err := s.read(func(tx *sql.Tx) error {
		where, args, err := q.condition(tx)
		if err != nil {
			return err
		}
		args = append(args, sql.Named("before", cmp.Or(q.Before, math.MaxInt64)), sql.Named("limit", cmp.Or(q.Limit, -1)))
		list, err = summaries(tx, where+" AND id < :before ORDER BY id DESC LIMIT :limit", args...)
		return err
	})
	return list, err
}

// FirstReceived returns the id of the first delivery that listen accepted with
// this Webhook-Id, or 0.
func (s *Store) FirstReceived(webhookID string) (id int64, err error) {
	err = s.read(func(tx *sql.Tx) error {
		return tx.QueryRow(`SELECT ifnull(min(id), 0) FROM deliveries INDEXED BY by_webhook_id
			WHERE webhook_id = ?1 AND ?1 != '' AND origin IN (?2, ?3) AND NOT deliberate`, webhookID, Received, Forward).Scan(&id)
	})
	return id, err
}

const (
	wordInFields = ` AND (concat_ws(char(10), topic, shop, case_name, origin, note) LIKE :pattern ESCAPE '\'
		OR url LIKE :pattern ESCAPE '\' OR length(:word) >= 8 AND webhook_id || char(10) || event_id LIKE :pattern ESCAPE '\'
		OR lower(:word) IN (lower(webhook_id), lower(event_id))
		OR (SELECT lower(:word) IN (outcome, CAST(status AS TEXT)) FROM attempts WHERE delivery = id AND number = attempts))`
	wordInBody = ` AND (SELECT CAST(body AS TEXT) LIKE :pattern ESCAPE '\' FROM requests WHERE requests.id = deliveries.id)`
)

func (q Query) condition(tx *sql.Tx) (string, []any, error) {
	where, args := "true", []any{}
	if q.App != "" {
		where += " AND app = :app"
		args = append(args, sql.Named("app", q.App))
	}
	if q.WebhookID != "" {
		where += " AND webhook_id = :webhook_id"
		args = append(args, sql.Named("webhook_id", q.WebhookID))
	}
	if q.Group != 0 {
		where += " AND group_id = :group AND group_id != 0" // SQLite uses the partial index only with both.
		args = append(args, sql.Named("group", q.Group))
	}
	if q.Fold {
		where += firstOfItsGroup
	}
	if q.Dead {
		where += " AND dead_from > 0 AND dead_from <= :now"
		args = append(args, sql.Named("now", time.Now().UnixNano()))
	}
	if q.Word == "" {
		return where, args, nil
	}
	literal := strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`).Replace(q.Word)
	args = append(args, sql.Named("pattern", "%"+literal+"%"), sql.Named("word", q.Word))
	// Every order's body holds "refunds", which would drown the topic refunds/create.
	var inFields bool
	err := tx.QueryRow("SELECT EXISTS (SELECT 1 FROM deliveries WHERE "+where+wordInFields+")", args...).Scan(&inFields)
	if inFields {
		return where + wordInFields, args, err
	}
	return where + wordInBody, args, err
}

func summaries(tx *sql.Tx, where string, args ...any) ([]Summary, error) {
	list, err := collect(tx, scanSummary, "SELECT "+deliveryColumns+" FROM deliveries WHERE "+where, args...)
	if len(list) == 0 {
		return nil, err
	}
	last, err := tx.Prepare("SELECT " + attemptColumns + ", NULL, NULL, NULL FROM attempts WHERE delivery = ? AND number = ?")
	if err != nil {
		return nil, err
	}
	defer last.Close()
	for _, s := range list {
		if len(s.Attempts) == 0 {
			continue
		}
		if s.Attempts[0], err = scanAttempt(last.QueryRow(s.ID, s.Last().Number).Scan); err != nil {
			return nil, err
		}
	}
	return list, nil
}
