package shop

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"time"
)

const (
	// greetingTimeout is how long a client may take to say what it wants.
	greetingTimeout = 30 * time.Second
	// tlsHandshake is the first byte that a TLS client sends.
	tlsHandshake = 0x16
)

// A listener takes two kinds of client on one port: those that speak TLS at
// once, as they would to Shopify, and those that speak to it as their proxy.
type listener struct {
	net.Listener
	tlsConfig *tls.Config
	ready     chan net.Conn
	// open is cancelled when the listener closes.
	open   context.Context
	cancel context.CancelFunc
}

func listen(certificate tls.Certificate) (*listener, error) {
	socket, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	l := &listener{
		Listener:  socket,
		tlsConfig: &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"http/1.1"}},
		ready:     make(chan net.Conn),
	}
	l.open, l.cancel = context.WithCancel(context.Background())
	go l.acceptAll()
	return l, nil
}

func (l *listener) acceptAll() {
	for {
		conn, err := l.Listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			// The process may be out of file descriptors for a moment.
			time.Sleep(50 * time.Millisecond)
		default:
			go l.identify(conn)
		}
	}
}

// identify tells the two kinds of client apart by their first byte.
func (l *listener) identify(conn net.Conn) {
	waiting, cancel := context.WithTimeout(l.open, greetingTimeout)
	defer cancel()
	keepOpen := context.AfterFunc(waiting, func() { conn.Close() })
	reader := bufio.NewReader(conn)
	first, err := reader.Peek(1)
	keepOpen()
	switch {
	case err != nil:
		conn.Close()
	case first[0] == tlsHandshake:
		l.serveTLS(bufferedConn{conn, reader})
	default:
		l.serve(bufferedConn{conn, reader})
	}
}

func (l *listener) serveTLS(conn net.Conn) {
	l.serve(tls.Server(conn, l.tlsConfig))
}

// serve hands a connection to the HTTP server.
func (l *listener) serve(conn net.Conn) {
	select {
	case l.ready <- conn:
	case <-l.open.Done():
		conn.Close()
	}
}

func (l *listener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.ready:
		return conn, nil
	case <-l.open.Done():
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	l.cancel()
	return l.Listener.Close()
}

// A bufferedConn is a connection whose first bytes are already in a reader.
type bufferedConn struct {
	net.Conn
	reader *bufio.Reader
}

func (c bufferedConn) Read(p []byte) (int, error) {
	return c.reader.Read(p)
}
