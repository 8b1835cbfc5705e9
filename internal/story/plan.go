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
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/history"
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
	// Anywhere and Confirmed are as in [dispatch.Spec].
	Anywhere, Confirmed bool
}

// Plans returns a plan for each step, in the order of arrival. A step with no
// route is left out with a note, as Shopify would not send it either.
func (s Story) Plans(aim dispatch.Aim, o Options) ([]dispatch.Plan, error) {
	o.Seed = cmp.Or(o.Seed, 1+rand.Uint64N(999_999_999))
	specs, err := s.specs(aim.Setup, o)
	if err != nil {
		return nil, err
	}
	plans := make([]dispatch.Plan, len(specs))
	var unrouted []string
	for i, spec := range specs {
		plan, err := aim.Plan(spec)
		_, noRoute := errors.AsType[*dispatch.NoRouteError](err)
		if noRoute || err == nil && aim.Target.Path == "" && aim.App.File != "" && !spec.Anywhere && len(aim.App.RoutesFor(spec.Topic)) == 0 {
			plan, err = aim.PlanOf(), nil
			unrouted = append(unrouted, spec.Topic)
		}
		if err != nil {
			return nil, fmt.Errorf("%s, step %d: %w", s.Name, i+1, err)
		}
		for j := range plan.Deliveries {
			plan.Deliveries[j].Origin = history.Story
		}
		if len(plan.Deliveries) > 0 {
			plan.Deliveries[0].Note = fmt.Sprintf("%d/%d of %s", i+1, len(specs), s.Name)
		}
		plans[i] = plan
	}
	if len(unrouted) == len(plans) {
		return nil, fmt.Errorf("the app has no route for any topic of %s; name the path that should get them, as in --to %s/webhooks", s.Name, aim.Target)
	}
	arrange(plans, o)
	if len(unrouted) > 0 {
		plans[0].Notes = append(plans[0].Notes, fmt.Sprintf("left out, as the app has no route for them: %s; a path in --to gets every step", strings.Join(unrouted, ", ")))
	}
	for i := range plans {
		plans[i].Pause = s.steps[i].pause
	}
	return plans, nil
}

func arrange(plans []dispatch.Plan, o Options) {
	switch o.Order {
	case Reverse:
		slices.Reverse(plans)
	case Shuffle:
		shuffle(plans, o.Seed)
		plans[0].Notes = append([]string{fmt.Sprintf("shuffled; --seed %d repeats this order", o.Seed)}, plans[0].Notes...)
	}
}

// shuffle never leaves the plans that send something in their normal order,
// which would test nothing. The others keep their places.
func shuffle(plans []dispatch.Plan, seed uint64) {
	var places []int
	for i, plan := range plans {
		if len(plan.Deliveries) > 0 {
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

// specs gives the steps one seed and rising times. A resource is created by the
// first step that speaks of its kind.
func (s Story) specs(setup *dispatch.Setup, o Options) ([]dispatch.Spec, error) {
	times := s.times(cmp.Or(o.At, time.Now()))
	created := map[string]time.Time{}
	specs := make([]dispatch.Spec, len(s.steps))
	caseFits := o.Case == ""
	for i, step := range s.steps {
		spec := step.spec
		if o.Case != "" && spec.Case == "" && spec.Body == nil && hasCase(setup, spec.Topic, o.Case) {
			spec.Case, caseFits = o.Case, true
		}
		spec, err := setup.Resolve(spec)
		if err != nil {
			return nil, fmt.Errorf("%s, step %d: %w", s.Name, i+1, err)
		}
		at := times[i]
		if _, known := created[family(spec.Topic)]; !known {
			created[family(spec.Topic)] = at
		}
		spec.Seed, spec.At, spec.Created, spec.Anywhere, spec.Confirmed = o.Seed, at, created[family(spec.Topic)], o.Anywhere, o.Confirmed
		specs[i] = spec
	}
	if !caseFits {
		return nil, fmt.Errorf("no topic of %s has a case %.40q; hookdrill topics lists the cases", s.Name, o.Case)
	}
	for _, change := range o.Changes {
		if err := s.spread(setup, specs, change); err != nil {
			return nil, err
		}
	}
	return specs, nil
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

func hasCase(setup *dispatch.Setup, topic, name string) bool {
	t, _ := setup.Topic(topic) // an unknown one has no cases, and fails when it is resolved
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
func (s Story) spread(setup *dispatch.Setup, specs []dispatch.Spec, change edit.Change) error {
	resource := cmp.Or(s.resource, kind(specs[0].Topic))
	id, setsID := strings.CutPrefix(strings.Replace(change.String(), "id:=", "id=", 1), "id=")
	var misfit error
	fits := false
	for i, spec := range specs {
		own := change
		if setsID && kind(spec.Topic) != resource {
			var err error
			if own, err = edit.ParseSet(strings.TrimSuffix(resource, "s") + "_id=" + id); err != nil {
				continue
			}
		}
		spec.Changes = append(slices.Clip(spec.Changes), own)
		_, _, err := setup.Payload(spec)
		switch {
		case err == nil:
			specs[i], fits = spec, true
		case misfit == nil || family(spec.Topic) == resource && strings.HasSuffix(spec.Topic, "/create"):
			misfit = err
		}
	}
	if fits {
		return nil
	}
	return misfit
}
