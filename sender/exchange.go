package sender

import (
	"context"
	"errors"
	"net"
	"time"
)

const (
	// A request up to this size fits the socket's buffers, so writing it cannot
	// stall on a server that responses without reading.
	smallRequest = 32 << 10
	splitPause   = 50 * time.Millisecond
)

var errHungUp = errors.New("hung up on purpose")

// An exchange is one request and its response on an open connection.
type exchange struct {
	Attempt
	options       Options
	limit, linger time.Duration
	conn          *conn
	head          []byte
	responded     time.Duration // when the response's head was whole
}

// run fills in the attempt, and reports whether the connection can be kept.
func (x *exchange) run(ctx context.Context, body []byte) bool {
	stop := context.AfterFunc(ctx, x.conn.close)
	err := x.conn.SetDeadline(x.Start.Add(x.limit + x.linger))
	x.progress()
	whole := false
	switch {
	case err != nil:
	case x.options.HangUp:
		if x.Timing.Write, err = x.conn.write(x.head, body, x.options.SplitAt); err == nil {
			err = errHungUp
		}
	case len(body) <= smallRequest:
		whole, err = x.writeThenRead(body)
	default:
		whole, err = x.writeWhileReading(body)
	}
	if x.Timing.Total == 0 {
		x.Timing.Total = since(x.Start)
	}
	interrupted := !stop()
	x.judge(err, interrupted)
	return err == nil && whole && x.KeptAlive && !interrupted
}

// writeThenRead reads even after a failed write: the server may have said why
// it closed.
func (x *exchange) writeThenRead(body []byte) (whole bool, err error) {
	x.Timing.Write, err = x.conn.write(x.head, body, x.options.SplitAt)
	x.progress()
	return err == nil, x.read()
}

// writeWhileReading hears a response, such as 413, that comes while the body is
// still going out.
func (x *exchange) writeWhileReading(body []byte) (whole bool, err error) {
	type result struct {
		took time.Duration
		err  error
	}
	written := make(chan result, 1)
	go func(c *conn, head []byte, o Options, t Timing) {
		var err error
		if t.Write, err = c.write(head, body, o.SplitAt); err == nil && o.Progress != nil {
			o.Progress(t)
		}
		written <- result{t.Write, err}
	}(x.conn, x.head, x.options, x.Timing)

	err = x.read()
	// A handler may respond 200 first and read afterwards. After anything else,
	// the rest of the body is not wanted.
	if err != nil || !successful(x.Status) {
		_ = x.conn.SetWriteDeadline(time.Now()) // on a closed connection the write has ended already
	}
	w := <-written
	x.Timing.Write = min(w.took, max(x.Timing.Total-x.Timing.Connecting(), time.Nanosecond))
	return w.err == nil, err
}

func (c *conn) write(head, body []byte, splitAt int) (time.Duration, error) {
	start := time.Now()
	if splitAt > 0 && splitAt < len(body) {
		first := net.Buffers{head, body[:splitAt]}
		if _, err := first.WriteTo(c.Conn); err != nil {
			return since(start), err
		}
		time.Sleep(splitPause)
		head, body = nil, body[splitAt:]
	}
	request := net.Buffers{head, body}
	_, err := request.WriteTo(c.Conn)
	return since(start), err
}

func (x *exchange) progress() {
	if x.options.Progress != nil {
		x.options.Progress(x.Timing)
	}
}

func (x *exchange) judge(err error, interrupted bool) {
	x.Err = err
	late := x.Timing.Total > x.limit
	switch {
	case errors.Is(err, errHungUp), err != nil && interrupted && !late:
		x.Outcome = Cancelled
	case late || isTimeout(err):
		x.timedOut()
	case err != nil:
		x.Outcome = Broken
	case successful(x.Status):
		x.Outcome = Delivered
	default:
		x.Outcome = Rejected
	}
}

// timedOut keeps apart what Shopify would have seen and what came while lingering.
func (x *exchange) timedOut() {
	x.Outcome = Timeout
	if x.Err == nil {
		x.Err, x.LateStatus, x.Late = context.DeadlineExceeded, x.Status, x.Timing.Total
	}
	if x.responded > x.limit {
		x.Status = 0
	}
	if x.linger > 0 {
		x.Timing.Total = x.limit
	}
}

func successful(status int) bool { return status/100 == 2 }
