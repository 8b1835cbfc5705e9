//go:build unix

package sender

import (
	"errors"
	"net"
	"syscall"
)

// stillOpen reads without blocking. A sound idle connection has nothing to
// read: neither an end nor stray bytes.
func stillOpen(tcp net.Conn) bool {
	socket, ok := tcp.(syscall.Conn)
	if !ok {
		return false
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return false
	}
	quiet := false
	err = raw.Control(func(fd uintptr) {
		var one [1]byte
		_, err := syscall.Read(int(fd), one[:]) // Go's sockets never block
		quiet = errors.Is(err, syscall.EAGAIN)
	})
	return err == nil && quiet
}
