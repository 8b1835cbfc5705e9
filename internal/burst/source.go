package burst

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/history"
)

// A filter may let only some payloads through. A route takes part if it passes
// one of the first few, and is then given many more chances for each delivery.
const (
	trialPayloads = 100
	mostPayloads  = 10_000
)

// A source builds the nth delivery of a burst. It is safe for concurrent use.
type source struct {
	aim   dispatch.Aim
	lanes []lane
	notes []string

	// Buffers go round: making one for each payload costs as much as sending it.
	spare   sync.Pool
	largest int
}

// A lane is one topic on one route.
type lane struct {
	dispatch.Spec
	// renumber gives each copy of the user's own body a new id, after idPrefix.
	renumber bool
	idPrefix string
}

func newSource(aim dispatch.Aim, o Options) (*source, error) {
	s := &source{aim: aim}
	for _, asked := range o.Specs {
		spec, err := aim.Resolve(asked)
		if err != nil {
			return nil, err
		}
		spec.Seed, spec.Copies, spec.Confirmed = cmp.Or(spec.Seed, rand.Uint64()), 1, spec.Confirmed || o.Confirmed
		if spec.Shop == "" && !o.Confirmed && !aim.Typed("shop") {
			spec.Shop = dispatch.ThrowawayShop
			s.note(fmt.Sprintf("the handler might call your store's API for each delivery, so a burst comes from the throwaway shop %s; --shop %s sends it from there",
				spec.Shop, aim.Shop))
		}
		if err := s.addLanes(spec); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// addLanes fails if no route of the topic lets anything through.
func (s *source) addLanes(spec dispatch.Spec) error {
	routes, notes, err := s.aim.Routes(spec)
	if err != nil {
		return err
	}
	s.note(notes...)
	before := len(s.lanes)
	var plan dispatch.Plan
	for _, route := range routes {
		spec.Route = &route
		l := newLane(spec)
		if plan, err = l.plan(s.aim, 0, trialPayloads); err != nil {
			return err
		}
		s.note(plan.Notes...)
		if len(plan.Deliveries) > 0 {
			s.lanes, s.largest = append(s.lanes, l), max(s.largest, len(plan.Deliveries[0].Body))
			if !l.varies(s.aim) {
				s.note(fmt.Sprintf("the body of %s has no id to change, so its deliveries differ only in their headers", spec.Topic))
			}
		}
	}
	if len(s.lanes) == before {
		return filteredOut(plan)
	}
	return nil
}

func newLane(spec dispatch.Spec) lane {
	l := lane{Spec: spec}
	if spec.Body == nil {
		return l
	}
	id := gjson.GetBytes(spec.Body, "id")
	l.renumber = !spec.Raw && (id.Type == gjson.Number || id.Type == gjson.String)
	l.idPrefix = strings.TrimRight(id.Str, "0123456789") // all but the number of a gid
	return l
}

func (s *source) note(notes ...string) {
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
	return new(make([]byte, 0, s.largest+s.largest/4))
}

// delivery builds a fixture in buffer, if that has room.
func (s *source) delivery(n int64, buffer []byte) (history.Delivery, error) {
	l := s.lanes[n%int64(len(s.lanes))]
	l.Buffer = buffer
	plan, err := l.plan(s.aim, n, mostPayloads)
	switch {
	case err != nil:
		return history.Delivery{}, err
	case len(plan.Deliveries) == 0:
		return history.Delivery{}, filteredOut(plan)
	}
	return plan.Deliveries[0], nil
}

// plan tries payloads until one passes the route's filter. No two pairs of n
// and try share a seed.
func (l lane) plan(aim dispatch.Aim, n int64, tries uint64) (plan dispatch.Plan, err error) {
	for try := range tries {
		spec := l.Spec
		spec.Seed += uint64(n) + try<<40
		if l.renumber {
			const first, span = 2e12, 7e12 // 13 digits, like a live id
			id, err := edit.ParseSet("id=" + l.idPrefix + strconv.FormatUint(first+spec.Seed%span, 10))
			if err != nil {
				return plan, err
			}
			spec.Changes = append([]edit.Change{id}, spec.Changes...)
		}
		if plan, err = aim.Plan(spec); err != nil || len(plan.Deliveries) > 0 {
			break
		}
	}
	return plan, err
}

// varies reports whether the lane's payloads differ in more than their times.
func (l lane) varies(aim dispatch.Aim) bool {
	l.At = time.Now()
	var first []byte
	for n := range int64(5) {
		plan, _ := l.plan(aim, n, trialPayloads) // the burst itself reports an error
		for _, d := range plan.Deliveries {
			if first == nil {
				first = d.Body
			} else if !bytes.Equal(first, d.Body) {
				return true
			}
		}
	}
	return false
}

func filteredOut(plan dispatch.Plan) error {
	return fmt.Errorf("%s; make the payload pass the filter with --set or --case", plan.Notes[len(plan.Notes)-1])
}
