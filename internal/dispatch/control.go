package dispatch

import "sync"

// A Control changes the retries of a delivery.
type Control int

// The controls.
const (
	RetryNow Control = iota
	Pause
	Resume
	Cancel
)

// Control steers a delivery's retries, and reports false if none are left. A
// control that comes during an attempt acts on the wait after it.
func (r *Run) Control(id int64, c Control) bool { return r.controls.send(id, c) }

// controls holds a queue for each delivery that may still be retried.
type controls struct {
	mu     sync.Mutex
	queues map[int64]chan Control
}

func newControls() *controls { return &controls{queues: map[int64]chan Control{}} }

func (c *controls) open(id int64) <-chan Control {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queues[id] = make(chan Control, 16)
	return c.queues[id]
}

func (c *controls) close(id int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.queues, id)
}

func (c *controls) send(id int64, control Control) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	select {
	case c.queues[id] <- control:
		return true
	default:
		return false
	}
}
