package story

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// The orders in which a story's deliveries can arrive.
const (
	Normal  = "normal"
	Reverse = "reverse"
	Shuffle = "shuffle"
)

// Options vary one telling of a story.
type Options struct {
	Order string
	// Seed decides the resources and a shuffle; 0 is fresh.
	Seed uint64
	// At is the time of the last event; zero is now.
	At time.Time
	// Case and Changes apply to every step that they fit.
	Case    string
	Changes []edit.Change
	// Anywhere and Confirmed are as in [plan.Request].
	Anywhere, Confirmed bool
}

// Plans returns a plan for each step, in the order of arrival. A step with no
// route is left out with a note, as Shopify would not send it either.
func (s Story) Plans(planner plan.Planner, o Options) ([]plan.Plan, error) {
	o.Seed = cmp.Or(o.Seed, 1+rand.Uint64N(999_999_999))
	requests, err := s.requests(planner.Config, o)
	if err != nil {
		return nil, err
	}
	plans := make([]plan.Plan, len(requests))
	var unrouted []string
	for i, request := range requests {
		planned, err := planner.Plan(request)
		_, noRoute := errors.AsType[*plan.NoRouteError](err)
		if noRoute || err == nil && planner.Target.Path == "" && planner.App.File != "" && !request.Anywhere && len(planner.App.RoutesFor(request.Topic)) == 0 {
			planned, err = plan.Of(planner.Config), nil
			unrouted = append(unrouted, request.Topic)
		}
		if err != nil {
			return nil, fmt.Errorf("%s, step %d: %w", s.Name, i+1, err)
		}
		for j := range planned.Deliveries {
			planned.Deliveries[j].Origin = history.Story
		}
		if len(planned.Deliveries) > 0 {
			planned.Deliveries[0].Note = fmt.Sprintf("%d/%d of %s", i+1, len(requests), s.Name)
		}
		plans[i] = planned
	}
	if len(unrouted) == len(plans) {
		return nil, fmt.Errorf("the app has no route for any topic of %s; name the path that should get them, as in --to %s/webhooks", s.Name, planner.Target)
	}
	arrange(plans, o)
	if len(unrouted) > 0 {
		plans[0].Notes = append(plans[0].Notes, advice.Advice{
			Cause: "left out, as the app has no route for them: " + strings.Join(unrouted, ", "), Fix: "a path in --to gets every step", Action: advice.SetTarget,
		})
	}
	for i := range plans {
		plans[i].Pause = s.steps[i].pause
	}
	return plans, nil
}

func arrange(plans []plan.Plan, o Options) {
	switch o.Order {
	case Reverse:
		slices.Reverse(plans)
	case Shuffle:
		shuffle(plans, o.Seed)
		plans[0].Notes = slices.Insert(plans[0].Notes, 0, advice.Advice{Cause: "shuffled", Fix: fmt.Sprintf("--seed %d repeats this order", o.Seed)})
	}
}

// shuffle never leaves the plans that send something in their normal order,
// which would test nothing. The others keep their places.
func shuffle(plans []plan.Plan, seed uint64) {
	var places []int
	for i, planned := range plans {
		if len(planned.Deliveries) > 0 {
			places = append(places, i)
		}
	}
	random, from := rand.New(rand.NewPCG(seed, 0)), slices.Clone(places)
	for len(from) > 1 && slices.IsSorted(from) {
		random.Shuffle(len(from), func(i, j int) { from[i], from[j] = from[j], from[i] })
	}
	normal := slices.Clone(plans)
	for i, place := range places {
		plans[place] = normal[from[i]]
	}
}

// requests gives the steps one seed and rising times. A resource is created by the
// first step that speaks of its kind.
func (s Story) requests(config *settings.Config, o Options) ([]plan.Request, error) {
	times := s.times(cmp.Or(o.At, time.Now()))
	created := map[string]time.Time{}
	requests := make([]plan.Request, len(s.steps))
	caseFits := o.Case == ""
	for i, step := range s.steps {
		request := step.request
		if o.Case != "" && request.Case == "" && request.Body == nil && hasCase(config, request.Topic, o.Case) {
			request.Case, caseFits = o.Case, true
		}
		request, err := plan.Resolve(config, request)
		if err != nil {
			return nil, fmt.Errorf("%s, step %d: %w", s.Name, i+1, err)
		}
		at := times[i]
		if _, known := created[family(request.Topic)]; !known {
			created[family(request.Topic)] = at
		}
		request.Seed, request.At, request.Created, request.Anywhere, request.Confirmed = o.Seed, at, created[family(request.Topic)], o.Anywhere, o.Confirmed
		requests[i] = request
	}
	if !caseFits {
		return nil, fmt.Errorf("no topic of %s has a case %.40q; hookdrill topics lists the cases", s.Name, o.Case)
	}
	for _, change := range o.Changes {
		if err := s.spread(config, requests, change); err != nil {
			return nil, err
		}
	}
	return requests, nil
}

// times returns when each event happened. One with no gap follows a millisecond
// later: two events of one topic at one time would get the same ids.
func (s Story) times(last time.Time) []time.Time {
	times := make([]time.Time, len(s.steps))
	for i, step := range slices.Backward(s.steps) {
		times[i], last = last, last.Add(-step.after)
	}
	for i := 1; i < len(times); i++ {
		if !times[i].After(times[i-1]) {
			times[i] = times[i-1].Add(time.Millisecond)
		}
	}
	return times
}

func hasCase(config *settings.Config, topic, name string) bool {
	t, _ := catalog.Find(config.App, topic) // an unknown one has no cases, and fails when it is resolved
	return slices.ContainsFunc(t.Cases, func(c fixtures.Case) bool { return strings.EqualFold(c.Name, strings.TrimSpace(name)) })
}

func family(topic string) string {
	name, _, _ := strings.Cut(topic, "/")
	return name
}

// kind is the family of the resource whose id a topic's body has as its own.
func kind(topic string) string {
	switch {
	case topic == "app/uninstalled":
		return "shop"
	case strings.HasSuffix(topic, "/redact"), topic == "customers/data_request":
		return topic // these only point to their resource
	}
	return family(topic)
}

// spread adds a change to each step that it fits, and fails if it fits none.
// "id" is that of the story's resource, which other steps call order_id or the like.
func (s Story) spread(config *settings.Config, requests []plan.Request, change edit.Change) error {
	resource := cmp.Or(s.resource, kind(requests[0].Topic))
	id, setsID := strings.CutPrefix(strings.Replace(change.String(), "id:=", "id=", 1), "id=")
	var misfit error
	fits := false
	for i, request := range requests {
		own := change
		if setsID && kind(request.Topic) != resource {
			var err error
			if own, err = edit.ParseSet(strings.TrimSuffix(resource, "s") + "_id=" + id); err != nil {
				continue
			}
		}
		request.Changes = append(slices.Clip(request.Changes), own)
		_, _, err := plan.Payload(config, request)
		switch {
		case err == nil:
			requests[i], fits = request, true
		case misfit == nil || family(request.Topic) == resource && strings.HasSuffix(request.Topic, "/create"):
			misfit = err
		}
	}
	if fits {
		return nil
	}
	return misfit
}
