package drill

import "slices"

// A drill is one test of a handler. Each drills_*.go file has a table of them.
type drill struct {
	name string
	// wants says what a sound handler does.
	wants string
	// fix is the usual way to fix a handler that does not. A finding may bring its own.
	fix string
	run func(tools) finding

	scope scope
	// needs say what must be given, and what a topic must offer, for the drill to run.
	needs []need
	// reads lists the evidence that the drill takes from observers. Of a route's
	// topics, a drill that reads effects gets one whose effects can be seen.
	reads []Evidence
	// follows names earlier drills whose fault would make this one fail too.
	follows []string
	// defaultTopics are sent if this drill runs alone and nothing else names a topic.
	defaultTopics []string

	// ungated runs the drill even where an ordinary delivery fails.
	ungated bool
	// judgesTimeouts runs the drill even after timeouts have ended the check.
	judgesTimeouts bool
	// overloads marks a drill that loads the handler on purpose, so load is no excuse.
	overloads bool
	// causesTimeouts marks a drill that holds the handler up on purpose, and judges a timeout itself.
	causesTimeouts bool
	// racy marks a fault that does not show every time, so it gets more chances to show again.
	racy bool
}

// A scope says how often a drill runs.
type scope int

const (
	eachRoute scope = iota // once for each route, with the first of its topics that suits
	eachTopic              // once for each subscription that suits
	wholeApp               // once in all
)

// A need returns nil if it is met, and otherwise the finding that skips the drill.
type need func(*app, *subscription) *finding

// skipUnless is the result of a need that no flag can meet.
func skipUnless(met bool, why string) *finding {
	if met {
		return nil
	}
	return new(skipped(why))
}

// The usual values of a drill's reads.
var (
	readsEffects = []Evidence{EffectEvidence}
	readsState   = []Evidence{StateEvidence}
	readsCalls   = []Evidence{CallEvidence}
)

// table lists the drills in the order in which they run. Those that load the
// handler come after those that wait for its effects to settle. An uninstall
// may cost the app its settings, so it comes last.
func table() []drill {
	return slices.Concat(
		acceptsDrills(),
		wrongSignatureDrills(),
		bodyDrills(),
		signatureDrills(),
		complianceDrills(),
		effectDrills(),
		orderDrills(),
		versionDrills(),
		arrivalDrills(),
		similarDrills(),
		apiDrills(),
		echoDrills(),
		shopsDrills(),
		deliveryDrills(),
		uninstallDrills(),
	)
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
	drill      drill
	candidates []*subscription
	// skip is the job's finding if no subscription meets the drill's needs.
	skip *finding

	// sub is the subscription that the result is about: at first, the first candidate.
	sub *subscription
	// otherTopics are the further topics that the drill sent.
	otherTopics []string
	// after is an earlier job, if the fault shows only when that one runs first.
	after *job
}

// jobsFor takes each drill through all routes before the next drill begins.
func jobsFor(a *app, drills []drill) []*job {
	var jobs []*job
	for _, d := range drills {
		groups := groupBy(a.subs, func(s *subscription) string { return s.url })
		if d.scope == wholeApp {
			groups = [][]*subscription{a.subs}
		}
		for _, subs := range groups {
			jobs = append(jobs, d.jobs(a, subs)...)
		}
	}
	return jobs
}

func (d drill) jobs(a *app, subs []*subscription) []*job {
	suited := filter(subs, func(s *subscription) bool { return d.unmetNeed(a, s) == nil })
	if len(suited) == 0 {
		return []*job{{drill: d, candidates: subs, sub: subs[0], skip: d.unmetNeed(a, subs[0])}}
	}
	if d.scope != eachTopic {
		return []*job{{drill: d, candidates: suited, sub: suited[0]}}
	}
	var jobs []*job
	for _, s := range suited {
		jobs = append(jobs, &job{drill: d, candidates: []*subscription{s}, sub: s})
	}
	return jobs
}

func (d drill) unmetNeed(a *app, s *subscription) *finding {
	for _, need := range d.needs {
		if skip := need(a, s); skip != nil {
			return skip
		}
	}
	return nil
}
