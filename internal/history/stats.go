package history

import (
	"database/sql"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

// The levels from which Shopify's dashboard warns.
const (
	WarnFailureRate = 0.005
	WarnP90         = 4 * time.Second
)

// TopicStats sums up the attempts at one topic.
type TopicStats struct {
	Topic                        string
	Deliveries, Attempts, Failed int
	// P90 is the response time that nine in ten attempts stayed within, among
	// those that reached the handler. It is 0 if none did.
	P90 time.Duration
}

// FailureRate is the share of attempts that failed, from 0 to 1.
func (t TopicStats) FailureRate() float64 {
	return float64(t.Failed) / float64(max(t.Attempts, 1))
}

// Stats sums up each topic, by name, for one app's folder or with "" for all.
// It leaves out what says nothing about a handler's health: deliberate
// failures, cancelled attempts, the responses that listen gave, and bursts, of
// which only failures are kept.
func (s *Store) Stats(app string) ([]TopicStats, error) {
	var stats []TopicStats
	err := s.read(func(tx *sql.Tx) (err error) {
		scan := func(rows *sql.Rows) (t TopicStats, err error) {
			err = rows.Scan(&t.Topic, &t.Deliveries, &t.Attempts, &t.Failed, &t.P90)
			return t, err
		}
		stats, err = collect(tx, scan, `
			WITH counted AS (
				SELECT topic, id, ok, total, outcome NOT IN (?, ?, ?) AS reached
				FROM deliveries JOIN attempts ON delivery = id
				WHERE NOT deliberate AND origin NOT IN (?, ?) AND outcome != ? AND ? IN ('', app)
			), ranked AS (
				SELECT *, cume_dist() OVER (PARTITION BY topic, reached ORDER BY total) AS share FROM counted
			)
			SELECT topic, count(DISTINCT id), count(*), sum(NOT ok), ifnull(min(total) FILTER (WHERE reached AND share >= 0.9), 0)
			FROM ranked GROUP BY topic ORDER BY topic`,
			sender.Unreachable, sender.ConnectTimeout, sender.TLSError, Received, Burst, sender.Cancelled, app)
		return err
	})
	return stats, err
}
