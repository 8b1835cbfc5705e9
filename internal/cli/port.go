package cli

import (
	"fmt"
	"net"
	"strconv"
)

// listenLoopback opens a port that only this machine can reach; 0 is any free one.
func listenLoopback(port int) (net.Listener, error) {
	if port < 0 || port > 65535 {
		return nil, fmt.Errorf("--port: %d is not a port; use 1 to 65535, or 0 for any free one", port)
	}
	l, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
	if err != nil {
		return nil, fmt.Errorf("cannot listen on port %d (%w); choose another with --port, or 0 for any free one", port, err)
	}
	return l, nil
}
