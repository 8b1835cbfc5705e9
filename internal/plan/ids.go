package plan

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/google/uuid"
)

// eventIDs makes the UUIDs of one event. The same request gives the same ones, so
// that a seeded command can be repeated. Another payload gives others, or a
// correct handler would drop it as a duplicate.
type eventIDs [sha256.Size]byte

func idsFor(r Request, shop, apiVersion string) eventIDs {
	key := make([]byte, 0, 192)
	key = binary.BigEndian.AppendUint64(key, r.Seed)
	key = binary.BigEndian.AppendUint64(key, uint64(r.At.UnixNano()))
	for _, part := range []string{r.Topic, r.Case, shop, apiVersion} {
		key = appendPart(key, part)
	}
	for _, change := range r.Changes {
		key = appendPart(key, change.String())
	}
	if r.Body != nil {
		body := sha256.Sum256(r.Body)
		key = append(key, body[:]...)
	}
	return sha256.Sum256(key)
}

func appendPart(key []byte, part string) []byte { return append(append(key, part...), 0) }

func (ids eventIDs) event() string { return ids.nth(0) }

func (ids eventIDs) webhook(route, duplicate int) string {
	return ids.nth(1 + route*MaxCopies + duplicate)
}

func (ids eventIDs) nth(n int) string {
	digest := sha256.Sum256(binary.BigEndian.AppendUint32(ids[:], uint32(n)))
	// Shopify's ids are version 4 UUIDs, so these get that version's bits.
	id := uuid.UUID(digest[:16])
	id[6] = id[6]&0x0f | 0x40
	id[8] = id[8]&0x3f | 0x80
	return id.String()
}
