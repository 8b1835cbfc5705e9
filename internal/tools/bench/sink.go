//go:build linux

package main

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"strconv"
	"time"
)

// sink reads requests and answers 200 at next to no cost. The server shares the
// cores with the sender, so net/http in its place would be half of what is measured.
func (h *handler) sink(l net.Listener) {
	for {
		conn, err := l.Accept()
		if err != nil {
			return
		}
		go h.drain(conn)
	}
}

func (h *handler) drain(conn net.Conn) {
	h.busy.Add(1)
	defer h.busy.Add(-1)
	defer conn.Close()
	for in := bufio.NewReaderSize(conn, 64<<10); ; {
		size, err := skipRequest(in)
		if err == nil {
			_, err = io.WriteString(conn, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")
		}
		if err != nil {
			return
		}
		h.count(time.Now(), int64(size))
	}
}

// skipRequest returns the length of the body.
func skipRequest(in *bufio.Reader) (size int, err error) {
	for {
		line, err := in.ReadSlice('\n')
		if err != nil {
			return 0, err
		}
		if line = bytes.TrimSpace(line); len(line) == 0 {
			return in.Discard(size)
		}
		if digits, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			if size, err = strconv.Atoi(string(digits)); err != nil {
				return 0, err
			}
		}
	}
}
