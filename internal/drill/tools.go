package drill

// tools are all that a drill works with. It reports by returning a finding.
type tools struct {
	// app is the app under test, and sub the subscription to drill.
	app *app
	sub *subscription
	// candidates are all the subscriptions that this run of the drill stands for.
	candidates []*subscription

	send    deliverer
	observe watcher
}

func (c *check) toolsFor(j *job) tools {
	t := tools{
		app:        c.app,
		candidates: j.candidates,
		send:       deliverer{app: c.app, traffic: c.traffic, note: j.drill.name},
		observe:    watcher{observers: c.observers},
	}
	return t.on(j.sub)
}

// on returns the same tools for another subscription.
func (t tools) on(s *subscription) tools {
	t.sub = s
	t.send.sub = s
	t.observe.send = t.send
	return t
}
