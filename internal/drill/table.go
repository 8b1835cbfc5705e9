package drill

import "slices"

// A drill is one test of a handler. Each drills_*.go file has a table of them.
type drill struct {
	name string
	// wants is what a sound handler does, and fix what most often mends one that does not.
	wants, fix string
	scope      scope
	// needs say what must be given, and what a topic must offer, for the drill to run.
	needs []need
	// counts and states say which command of the user's the drill reads. One that
	// counts prefers a topic whose effects the count shows.
	counts, states bool
	// follows names earlier drills whose fault would make this one fail too.
	follows []string
	// ungated runs the drill even where an ordinary delivery fails.
	ungated bool
	run     func(*trial) finding
}

// A scope says how often a drill runs.
type scope int

const (
	eachRoute scope = iota // with the first of the route's topics that suits
	eachTopic
	once
)

// A need returns nil if it is met, and else the finding that skips the drill.
type need func(*check, *subscription) *finding

func unless(met bool, why, how string) *finding {
	if met {
		return nil
	}
	return &finding{verdict: Skipped, got: why, fix: how}
}

// table lists the drills in the order in which they run. Those that load the
// handler come after those that wait for its effects to settle.
func table() []drill {
	return slices.Concat(acceptsDrills(), bodyDrills(), signatureDrills(), complianceDrills(), effectDrills(), orderDrills(), deliveryDrills())
}

// Names lists the drills in the order in which they run.
func Names() []string {
	var names []string
	for _, d := range table() {
		names = append(names, d.name)
	}
	return names
}

// A job is one drill and the subscriptions that it may use. It gives one result.
type job struct {
	drill
	candidates []*subscription
	skip       *finding
}

// jobs takes each drill through all routes before the next drill begins.
func (c *check) jobs() []job {
	var jobs []job
	for _, d := range c.drills {
		groups := byRoute(c.subs)
		if d.scope == once {
			groups = [][]*subscription{c.subs}
		}
		for _, subs := range groups {
			jobs = append(jobs, c.jobsOf(d, subs)...)
		}
	}
	return jobs
}

func (c *check) jobsOf(d drill, subs []*subscription) []job {
	suited := slices.DeleteFunc(slices.Clone(subs), func(s *subscription) bool { return c.unmet(d, s) != nil })
	if len(suited) == 0 {
		return []job{{d, subs, c.unmet(d, subs[0])}}
	}
	if d.scope != eachTopic {
		return []job{{d, suited, nil}}
	}
	var jobs []job
	for one := range slices.Chunk(suited, 1) {
		jobs = append(jobs, job{d, one, nil})
	}
	return jobs
}

func (c *check) unmet(d drill, s *subscription) *finding {
	for _, need := range d.needs {
		if skip := need(c, s); skip != nil {
			return skip
		}
	}
	return nil
}
