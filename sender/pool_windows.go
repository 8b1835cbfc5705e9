package sender

import (
	"net"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

var wsaPoll = windows.NewLazySystemDLL("ws2_32.dll").NewProc("WSAPoll")

// stillOpen polls without blocking. A sound idle connection has nothing to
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
	const readable = 0x0100 // POLLRDNORM; an end or an error is always reported
	quiet := false
	err = raw.Control(func(fd uintptr) {
		poll := struct {
			fd              uintptr
			events, revents int16
		}{fd: fd, events: readable}
		ready, _, _ := wsaPoll.Call(uintptr(unsafe.Pointer(&poll)), 1, 0)
		quiet = int32(ready) == 0
	})
	return err == nil && quiet
}
