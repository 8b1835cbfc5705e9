package sender

import (
	"bufio"
	"io"
	"net"
	"net/url"
	"sync"
	"time"
)

// The pool is our own because split writes, lingering and hanging up need the
// connection in hand, and because http.Transport resends on a stale one.
type pool struct {
	mu     sync.Mutex
	idle   map[origin][]*conn
	closed bool
}

type origin struct{ scheme, host string }

func originOf(u *url.URL) origin { return origin{u.Scheme, u.Host} }

type conn struct {
	net.Conn // tcp, or TLS on top of it
	tcp      net.Conn
	origin   origin
	budget   io.LimitedReader // bounds the head of a response
	reader   *bufio.Reader
	expires  time.Time
}

func newConn(o origin, tcp, top net.Conn) *conn {
	c := &conn{Conn: top, tcp: tcp, origin: o}
	c.budget.R = top
	c.reader = bufio.NewReader(&c.budget)
	return c
}

// close skips the TLS goodbye, which blocks on a server that has stopped reading.
func (c *conn) close() { c.tcp.Close() }

// take returns an idle connection that the server has not closed, or nil.
func (p *pool) take(o origin) *conn {
	for {
		c := p.pop(o)
		if c == nil || time.Now().Before(c.expires) && stillOpen(c.tcp) {
			return c
		}
		c.close()
	}
}

func (p *pool) pop(o origin) *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	idle := p.idle[o]
	if len(idle) == 0 {
		return nil
	}
	p.idle[o] = idle[:len(idle)-1]
	return idle[len(idle)-1]
}

func (p *pool) put(c *conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		c.close()
		return
	}
	if p.idle == nil {
		p.idle = map[origin][]*conn{}
	}
	p.idle[c.origin] = append(p.idle[c.origin], c)
}

func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, idle := range p.idle {
		for _, c := range idle {
			c.close()
		}
	}
	p.idle, p.closed = nil, true
}
