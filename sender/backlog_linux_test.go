package sender_test

import (
	"net"
	"syscall"
	"testing"

	"github.com/hookdrill/hookdrill/sender"
)

// Linux drops a SYN when the backlog is full, and a backlog of 0 holds one connection.
func TestAFullBacklogIsAConnectTimeout(t *testing.T) {
	t.Parallel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(err)
	defer l.Close()
	raw, err := l.SyscallConn()
	check(err)
	check(raw.Control(func(fd uintptr) { check(syscall.Listen(int(fd), 0)) }))
	waiting, err := net.Dial("tcp", l.Addr().String())
	check(err)
	defer waiting.Close()

	a := new(sender.Client).Send(t.Context(), order("http://"+l.Addr().String()))
	want(t, a, sender.ConnectTimeout, 0)
	if a.Timing.Total < sender.ConnectLimit {
		t.Errorf("gave up after %s", a.Timing.Total)
	}
}
