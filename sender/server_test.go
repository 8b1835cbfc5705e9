package sender_test

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/hookdrill/hookdrill/sender"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	ok = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok"
	// short is the limit of an attempt that is meant to time out.
	short = 500 * time.Millisecond
)

// A peer is the server's end of one connection.
type peer struct {
	*net.TCPConn
	in *bufio.Reader
}

// request reads one whole request, and reports false if none came.
func (p peer) request() bool {
	r, err := http.ReadRequest(p.in)
	if err == nil {
		_, err = io.Copy(io.Discard, r.Body)
	}
	return err == nil
}

func (p peer) say(text string) bool {
	_, err := io.WriteString(p, text)
	return err == nil
}

// linger returns when the client has closed.
func (p peer) linger() { _, _ = io.Copy(io.Discard, p.in) }

// responding gives every request on a connection the same response.
func responding(text string) func(peer) {
	return func(p peer) {
		for p.request() {
			if !p.say(text) {
				return
			}
		}
	}
}

// closing responds to one request, and closes.
func closing(text string) func(peer) {
	return func(p peer) {
		p.request()
		p.say(text)
	}
}

// serve runs a script on each connection, closes it afterwards, and returns the URL.
func serve(t *testing.T, script func(peer)) string {
	t.Helper()
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	serveOn(t, l, script)
	return "http://" + l.Addr().String() + "/hooks"
}

func serveOn(t *testing.T, l net.Listener, script func(peer)) {
	var running sync.WaitGroup
	running.Go(func() {
		for {
			conn, err := l.Accept()
			if err != nil {
				return
			}
			running.Go(func() {
				defer conn.Close()
				script(peer{conn.(*net.TCPConn), bufio.NewReader(conn)})
			})
		}
	})
	t.Cleanup(func() {
		l.Close()
		running.Wait()
	})
}

// patient returns a client that a busy machine cannot make fail. Make it after
// the server, so that it closes first.
func patient(t *testing.T) *sender.Client {
	c := &sender.Client{Timeout: time.Minute, ConnectTimeout: time.Minute}
	t.Cleanup(c.Close)
	return c
}

func order(url string) sender.Delivery {
	return sender.Webhook{Topic: "orders/create", Body: []byte(`{"id":1}`)}.Delivery(url, "secret")
}

// large is far more than the buffers of a socket hold.
func large(url string) sender.Delivery { return sender.Delivery{URL: url, Body: make([]byte, 32<<20)} }

func want(t *testing.T, a sender.Attempt, outcome sender.Outcome, status int) {
	t.Helper()
	if a.Outcome != outcome || a.Status != status {
		t.Fatalf("got %s with status %d (%v), want %s with %d", a.Outcome, a.Status, a.Err, outcome, status)
	}
	if whole := outcome == sender.Delivered || outcome == sender.Rejected; whole != (a.Err == nil) {
		t.Fatalf("%s has the error %v", outcome, a.Err)
	}
}
