package sender

import "time"

// An Outcome is how an attempt ended. Only [Delivered] is a success.
type Outcome string

// The outcomes of an attempt.
const (
	Delivered      Outcome = "delivered"       // 2xx, whole and in time
	Rejected       Outcome = "rejected"        // any other response
	Timeout        Outcome = "timeout"         // connected, but no whole response in time
	ConnectTimeout Outcome = "connect_timeout" // no connection in time, DNS and TLS included
	Unreachable    Outcome = "unreachable"     // refused, not resolved, or not allowed
	TLSError       Outcome = "tls_error"       // the handshake or the certificate failed
	Broken         Outcome = "broken"          // closed, reset or not HTTP
	Cancelled      Outcome = "cancelled"       // ended by the caller
)

// Reached reports whether the attempt got as far as the handler's server.
func (o Outcome) Reached() bool {
	return o != Unreachable && o != ConnectTimeout && o != TLSError
}

// Timing says where an attempt's time went. DNS, Connect, TLS and Write are the
// lengths of those steps, which follow one another; a step that was not taken
// is zero. FirstByte and Total count from the start of the attempt.
type Timing struct {
	DNS, Connect, TLS, Write time.Duration
	FirstByte, Total         time.Duration
	// Reused is true when the connection was kept from an earlier attempt.
	Reused bool
}

// since is the time that a step took. It is never zero, which means that the step
// was not taken: on Windows the clock may tick only every 15.6 ms.
func since(start time.Time) time.Duration { return max(time.Since(start), time.Nanosecond) }

// Connecting is the time that counts against the connect limit.
func (t Timing) Connecting() time.Duration { return t.DNS + t.Connect + t.TLS }

// An Attempt is one try at a delivery. A failed attempt is a result, not an
// error.
type Attempt struct {
	Outcome Outcome
	Start   time.Time
	Timing  Timing

	// Status is 0 when no response began in time.
	Status int
	// Headers are the response's, sorted by name.
	Headers Headers
	// Body is the response's, decoded from gzip or deflate. Only the first MiB
	// is kept; Truncated says that there was more.
	Body      []byte
	Truncated bool
	// KeptAlive is true when the server left the connection open.
	KeptAlive bool

	// Err is what went wrong on the way. It is nil after a whole response in time.
	Err error

	// LateStatus and Late describe a response that ended after the limit, while
	// the client lingered. Late counts from the start of the attempt.
	LateStatus int
	Late       time.Duration
}
