package capture

import (
	"errors"
	"slices"

	"github.com/hookdrill/hookdrill/internal/literal"
)

// reach is how many pieces before or after its headers a body is looked for.
const reach = 6

// pairBodies gives requests the bodies that were logged apart from their headers.
// The strongest evidence goes first, so that a guess never takes a body that
// another request can prove to be its own.
func (s *search) pairBodies() {
	for _, wanted := range []evidence{sameSignature, sameLength} {
		for i, p := range s.pieces {
			if p.request != nil && p.request.isWebhook() && p.request.evidence == unconfirmed {
				s.pairByEvidence(i, wanted)
			}
		}
	}
	found := s.identitiesWithBody()
	for i, p := range s.pieces {
		if p.request != nil && p.request.isWebhook() && errors.Is(p.request.err, errNoBody) && !found[p.request.identity()] {
			s.pairByPlace(i)
		}
	}
}

func (s *search) pairByEvidence(at int, wanted evidence) {
	request := s.pieces[at].request
	if wanted == sameSignature && (len(s.secrets) == 0 || request.Signature == "") {
		return
	}
	for _, p := range s.neighbours(at) {
		if p.body == nil || p.body.taken || s.err != nil {
			continue
		}
		if _, found := s.best(request.Capture, s.readings(p.body)); found >= wanted {
			s.pair(request, p.body)
			return
		}
	}
}

// pairByPlace takes the nearest body. Beside a broken literal it takes none, as
// what looks like a body may be a part of that.
func (s *search) pairByPlace(at int) {
	request := s.pieces[at].request
	var bodies []*looseBody
	for _, p := range s.neighbours(at) {
		if p.broken != nil {
			request.err = s.brokenError(p.broken)
			return
		}
		if p.body != nil && !p.body.taken {
			bodies = append(bodies, p.body)
		}
	}
	if len(bodies) == 0 || s.err != nil {
		return
	}
	withID := slices.IndexFunc(bodies, func(b *looseBody) bool { return first(b.value, "id", "shop_id", "admin_graphql_api_id").Exists() })
	s.pair(request, bodies[max(withID, 0)])
	if len(bodies) > 1 {
		request.Warnings = append(request.Warnings, "several bodies stand near the headers of "+request.name()+
			", and neither the signature nor Content-Length picks one, so the nearest was taken; cut the file down to one request")
	}
}

func (s *search) pair(request *foundRequest, body *looseBody) {
	body.taken = true
	request.err = s.setBody(&request.Capture, s.readings(body)...)
	body.cached = nil
}

// neighbours returns the pieces within reach, the likeliest to be the body first.
// Bodies follow their headers, unless the log ends with headers.
func (s *search) neighbours(at int) []piece {
	before := slices.Clone(s.pieces[max(at-reach, 0):at])
	slices.Reverse(before)
	after := s.pieces[at+1 : min(at+1+reach, len(s.pieces))]
	if s.pieces[len(s.pieces)-1].request != nil && s.pieces[0].body != nil {
		return slices.Concat(before, after)
	}
	return slices.Concat(after, before)
}

func (s *search) readings(body *looseBody) []reading {
	if body.cached != nil {
		return body.cached
	}
	switch {
	case body.value.Raw == literal.Omitted:
		body.cached = []reading{{err: errOmitted}}
	case isBuffer(body.value):
		body.cached = []reading{bufferReading(body.value)}
	case body.printed:
		body.cached = printedReadings(body.value.Raw)
	default:
		body.cached = parsedReadings(body.value.Raw)
	}
	s.countBody(body.cached[0].body)
	return body.cached
}

func (s *search) identitiesWithBody() map[identity]bool {
	found := map[identity]bool{}
	for _, p := range s.pieces {
		if p.request != nil && p.request.err == nil && p.request.WebhookID+p.request.Signature != "" {
			found[p.request.identity()] = true
		}
	}
	return found
}
