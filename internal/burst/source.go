package burst

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
)

// A filter may let only some payloads through. A route takes part if it passes
// one of the first few, and is then given many more chances for each delivery.
const (
	trialPayloads = 100
	mostPayloads  = 10_000
)

// maxBytesBuilding bounds the payloads that are being built at once, as a change
// to one makes several copies of it.
const maxBytesBuilding = 2 << 20

// A source builds the nth delivery of a burst. It is safe for concurrent use.
type source struct {
	planner plan.Planner
	lanes   []lane
	notes   []advice.Advice

	// Buffers go round: making one for each payload costs as much as sending it.
	spare   sync.Pool
	largest int
	// building holds a token for each payload that is being built.
	building chan struct{}
}

// A lane is one topic on one route.
type lane struct {
	plan.Request
	// renumber gives each copy of the user's own body a new id, after idPrefix.
	renumber bool
	idPrefix string
}

func newSource(planner plan.Planner, o Options) (*source, error) {
	s := &source{planner: planner}
	for _, asked := range o.Requests {
		request, err := plan.Resolve(planner.Config, asked)
		if err != nil {
			return nil, err
		}
		request.Seed = cmp.Or(request.Seed, rand.Uint64())
		request.Copies = 1
		request.Bulk = true
		request.Confirmed = request.Confirmed || o.Confirmed
		if err := s.addLanes(request); err != nil {
			return nil, err
		}
	}
	s.building = make(chan struct{}, max(1, maxBytesBuilding/max(s.largest, 1)))
	return s, nil
}

// addLanes fails if no route of the topic lets anything through.
func (s *source) addLanes(request plan.Request) error {
	routes, notes, err := s.planner.Routes(request)
	if err != nil {
		return err
	}
	s.note(notes...)
	before := len(s.lanes)
	var planned plan.Plan
	for _, route := range routes {
		request.Route = &route
		l := newLane(request)
		if planned, err = l.plan(s.planner, 0, trialPayloads); err != nil {
			return err
		}
		s.note(planned.Notes...)
		if len(planned.Deliveries) > 0 {
			s.lanes = append(s.lanes, l)
			s.largest = max(s.largest, len(planned.Deliveries[0].Body))
		}
	}
	if len(s.lanes) == before {
		return filteredOut(planned)
	}
	return nil
}

// noteRepeatedBodies says which topics' payloads cannot be made to differ.
func (s *source) noteRepeatedBodies() {
	for _, l := range s.lanes {
		if !l.varies(s.planner) {
			s.note(advice.Note("the body of " + l.Topic + " has no id to change, so its deliveries differ only in their headers"))
		}
	}
}

func newLane(request plan.Request) lane {
	l := lane{Request: request}
	if request.Body == nil {
		return l
	}
	id := gjson.GetBytes(request.Body, "id")
	l.renumber = !request.Raw && (id.Type == gjson.Number || id.Type == gjson.String)
	l.idPrefix = strings.TrimRight(id.Str, "0123456789") // all but the number of a gid
	return l
}

func (s *source) note(notes ...advice.Advice) {
	for _, note := range notes {
		if !slices.Contains(s.notes, note) {
			s.notes = append(s.notes, note)
		}
	}
}

// buffer has room for a payload with longer names than the first had.
func (s *source) buffer() *[]byte {
	if spare, ok := s.spare.Get().(*[]byte); ok {
		return spare
	}
	isFixture := func(l lane) bool { return l.Body == nil }
	if !slices.ContainsFunc(s.lanes, isFixture) {
		return &[]byte{}
	}
	return new(make([]byte, 0, s.largest+s.largest/8))
}

// delivery builds a fixture in buffer, if that has room.
func (s *source) delivery(n int64, buffer []byte) (history.Delivery, error) {
	s.building <- struct{}{}
	defer func() { <-s.building }()
	l := s.lanes[n%int64(len(s.lanes))]
	l.Buffer = buffer
	planned, err := l.plan(s.planner, n, mostPayloads)
	switch {
	case err != nil:
		return history.Delivery{}, err
	case len(planned.Deliveries) == 0:
		return history.Delivery{}, filteredOut(planned)
	}
	return planned.Deliveries[0], nil
}

// plan tries payloads until one passes the route's filter. No two pairs of n
// and try share a seed.
func (l lane) plan(planner plan.Planner, n int64, tries uint64) (planned plan.Plan, err error) {
	for try := range tries {
		request := l.Request
		request.Seed += uint64(n) + try<<40
		if l.renumber {
			const first, span = 2e12, 7e12 // 13 digits, like a live id
			id, err := edit.ParseSet("id=" + l.idPrefix + strconv.FormatUint(first+request.Seed%span, 10))
			if err != nil {
				return planned, err
			}
			request.Changes = append([]edit.Change{id}, request.Changes...)
		}
		if planned, err = planner.Plan(request); err != nil || len(planned.Deliveries) > 0 {
			break
		}
	}
	return planned, err
}

// varies reports whether the lane's payloads differ in more than their times.
func (l lane) varies(planner plan.Planner) bool {
	l.At = time.Now()
	var first []byte
	for n := range int64(5) {
		planned, _ := l.plan(planner, n, trialPayloads) // the burst itself reports an error
		for _, d := range planned.Deliveries {
			if first == nil {
				first = d.Body
			} else if !bytes.Equal(first, d.Body) {
				return true
			}
		}
	}
	return false
}

func filteredOut(planned plan.Plan) error {
	return advice.Advice{
		Cause:  planned.Notes[len(planned.Notes)-1].String(),
		Fix:    "make the payload pass the filter with --set or --case",
		Action: advice.ChangePayload,
	}
}
