package drill

import "time"

const (
	defaultSettle = 500 * time.Millisecond
	// defaultPause is the time that a handler gets to recover from load.
	defaultPause = 500 * time.Millisecond
)

// A pace says how long to wait for a handler's work. It learns from ordinary deliveries.
type pace struct {
	// settle is the user's time for effects to show, or else the default.
	settle time.Duration
	// mayHurry is true if the user gave no time, so that a quick handler gets shorter waits.
	mayHurry bool

	// learned is true once the work of an ordinary delivery has been timed.
	learned bool
	// worksLater is true if some of that work came after the response.
	worksLater bool
	// lag is the longest time after a response at which work was still to come.
	lag time.Duration
}

// learn takes in how long a watch had to wait for the work of one delivery.
func (p *pace) learn(w *watch) {
	p.learned = true
	p.worksLater = p.worksLater || w.sawLateWork
	p.lag = max(p.lag, w.lag)
}

// fullSettle is how long nothing must change before unknown work counts as done.
func (p *pace) fullSettle() time.Duration { return max(p.settle, 2*p.lag) }

// quickSettle is fullSettle for work that has been timed before.
func (p *pace) quickSettle() time.Duration {
	switch {
	case !p.mayHurry || !p.learned:
		return p.fullSettle()
	case p.worksLater:
		return max(p.settle/2, 2*p.lag)
	}
	return p.settle / 5
}

// patience is how long to wait for an effect that ought to come.
func (p *pace) patience() time.Duration {
	return p.fullSettle() + min(5*p.fullSettle(), 5*time.Second)
}

// pollInterval is the pause between two readings.
func (p *pace) pollInterval() time.Duration { return p.fullSettle() / 10 }
