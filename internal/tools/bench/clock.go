//go:build linux

package main

import (
	"fmt"
	"net"
	"os/exec"
	"slices"
	"syscall"
	"time"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/sender"
)

// reported runs a command with --json, and returns one of the times that it prints.
func reported(cmd *exec.Cmd, field string, code int) (time.Duration, error) {
	cmd.Args = append(cmd.Args, "--json")
	out, err := output(cmd, code)
	value := gjson.Get(out, field)
	if err == nil && !value.Exists() {
		err = fmt.Errorf("no %s in %.200q", field, out)
	}
	return time.Duration(value.Float() * float64(time.Millisecond)), err
}

func measureClock(l *lab) ([]result, error) {
	excess := func(field, command string, args ...string) trial {
		return func() (time.Duration, error) {
			l.handler.take()
			took, err := reported(l.deliver("clock", command, "/work", args...), field, 0)
			if err != nil {
				return 0, err
			}
			return (took - median(l.handler.take().times)).Abs(), nil
		}
	}
	send, err := race(41, excess("total_ms", "send"))
	if err != nil {
		return nil, err
	}
	bursts, err := race(3, excess("p50_ms", "burst", "--count", "500"), excess("p50_ms", "burst", "--count", "500", "--rate", "500"))
	if err != nil {
		return nil, err
	}
	return []result{{
		"Reported time against the handler's own clock, median",
		fmt.Sprintf("`send` **%s**, `burst` **%s**, `burst --rate 500` **%s**", ms(send[0]), ms(bursts[0]), ms(bursts[1])),
	}}, nil
}

func measureTimeout(l *lab) ([]result, error) {
	l.handler.take()
	total, err := reported(l.deliver("clock", "burst", "/hang", "--count", connections), "max_ms", 1)
	if err != nil {
		return nil, err
	}
	closed := l.handler.take().times
	if len(closed) == 0 {
		return nil, fmt.Errorf("no request reached %s/hang", l.server.URL)
	}
	address, release, err := fullListener()
	if err != nil {
		return nil, err
	}
	defer release()
	connect, err := reported(l.hookdrill("clock", "send", topic, "--to", address), "total_ms", 3)

	off := func(took, limit time.Duration) time.Duration { return (took - limit).Abs() }
	total, connect = off(total, sender.TotalLimit), off(connect, sender.ConnectLimit)
	seen := max(off(slices.Min(closed), sender.TotalLimit), off(slices.Max(closed), sender.TotalLimit))
	return []result{{
		"How far from its limit a timeout fires, at worst",
		fmt.Sprintf("5 s in all: **%s** as reported, **%s** as the handler saw; 1 s to connect: **%s**", ms(total), ms(seen), ms(connect)),
	}}, err
}

// fullListener has a backlog of one connection, which is taken, so the next never completes.
func fullListener() (address string, release func(), err error) {
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return "", nil, err
	}
	raw, err := l.SyscallConn()
	if err == nil {
		_ = raw.Control(func(fd uintptr) { err = syscall.Listen(int(fd), 0) }) // fails only once closed
	}
	var filler net.Conn
	if err == nil {
		filler, err = net.Dial("tcp", l.Addr().String())
	}
	if err != nil {
		l.Close()
		return "", nil, err
	}
	return l.Addr().String(), func() { filler.Close(); l.Close() }, nil
}
