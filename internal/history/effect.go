package history

import (
	"encoding/json"
	"net/http"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
)

// An EffectKind is what a handler did.
type EffectKind string

// The kinds of effect.
const (
	Insert EffectKind = "insert"
	Update EffectKind = "update"
	Delete EffectKind = "delete"
	API    EffectKind = "api"
)

// An Effect is one thing that a handler did: a row that it added, changed or
// removed, or a call that it made to the practice shop.
type Effect struct {
	Kind  EffectKind `json:"kind"`
	Table string     `json:"table,omitempty"`
	// Columns are in the table's order. An update has the key and the columns
	// that changed; an insert and a delete have the whole row.
	Columns []Column `json:"columns,omitempty"`
	// Repeated says that a duplicate did what its original had already done.
	Repeated bool `json:"repeated,omitempty"`
	// Call is set for the kind [API] only.
	Call *APICall `json:"call,omitempty"`
}

// A Column is one value of a row. Before and After are JSON literals: a string,
// a number, true, false or null. An insert has no Before and a delete no After;
// the key of an update has only After.
type Column struct {
	Name   string          `json:"name"`
	Before json.RawMessage `json:"before,omitempty"`
	After  json.RawMessage `json:"after,omitempty"`
	// Key marks the columns that identify the row.
	Key bool `json:"key,omitempty"`
	// Hidden marks a token, a secret or a password. It has neither value.
	Hidden bool `json:"hidden,omitempty"`
}

// An APICall is one request that the app made to the practice shop.
type APICall struct {
	// Operation is a short name: "order", "tagsAdd" or "GET orders/1.json".
	Operation string `json:"operation"`
	Mutation  bool   `json:"mutation,omitempty"`
	Shop      string `json:"shop"`
	Version   string `json:"version"`
	Query     string `json:"query,omitempty"`
	// Variables and Response are valid JSON, or empty.
	Variables json.RawMessage `json:"variables,omitempty"`
	Response  json.RawMessage `json:"response,omitempty"`
	Status    int             `json:"status"`
	Errors    []string        `json:"errors,omitempty"`
	// MadeUp lists the fields of the response that no delivery had a value for.
	MadeUp   []string      `json:"made_up,omitempty"`
	Start    time.Time     `json:"start"`
	Duration time.Duration `json:"duration_ns"`
}

// Failed reports whether the call got an error.
func (c *APICall) Failed() bool { return len(c.Errors) > 0 || c.Status >= http.StatusBadRequest }

// A LogLine is one line of the app's output.
type LogLine struct {
	Time   time.Time `json:"time"`
	Text   string    `json:"text"`
	Stderr bool      `json:"stderr,omitempty"`
}

// An Observation is what the app did during an attempt and just after it. The
// zero value says that nothing was watched. Lists hold only the Mark.
type Observation struct {
	Mark    Mark      `json:"-"`
	Effects []Effect  `json:"effects,omitempty"`
	Log     []LogLine `json:"log,omitempty"`
	// Unseen says what is missing from Effects, and why.
	Unseen []advice.Advice `json:"unseen,omitempty"`
}

// A Mark sums up an observation for lists. Its counts include the effects that
// were too many to store.
type Mark struct {
	// Database and API say what was watched. With either, counts of zero mean
	// "no change"; with neither they mean nothing.
	Database bool `json:"database,omitempty"`
	API      bool `json:"api,omitempty"`

	Inserted int `json:"inserted,omitempty"`
	Updated  int `json:"updated,omitempty"`
	Deleted  int `json:"deleted,omitempty"`
	Calls    int `json:"calls,omitempty"`
	// FailedCalls is how many of the calls got an error, which a handler may hide behind a 200.
	FailedCalls int `json:"failed_calls,omitempty"`
	// Repeated says that at least one effect is.
	Repeated bool `json:"repeated,omitempty"`

	// GroupSize is the number of attempts that overlapped, or 0 for an attempt
	// that ran alone. Nothing tells which of a group did what, so the delivery
	// GroupHolder has all of its effects, and the others have none. A group
	// without effects has no holder.
	GroupSize   int   `json:"group_size,omitempty"`
	GroupHolder int64 `json:"group_holder,omitempty"`
}

// Watched reports whether anything was looking for effects.
func (m Mark) Watched() bool { return m.Database || m.API }

// Total is the number of effects of every kind.
func (m Mark) Total() int { return m.Inserted + m.Updated + m.Deleted + m.Calls }
