//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/tidwall/gjson"
)

func (l *lab) send(home string, args ...string) trial {
	return whole(func() *exec.Cmd { return l.deliver(home, "send", "/", args...) })
}

func (l *lab) order() (string, error) {
	return output(l.hookdrill("send", "payload", topic, "--seed", "1"))
}

func measureSend(l *lab) ([]result, error) {
	order, err := l.order()
	if err != nil {
		return nil, err
	}
	if err := os.WriteFile(l.path("order.json"), []byte(order), 0o600); err != nil {
		return nil, err
	}
	times, err := race(101, l.send("send"), whole(func() *exec.Cmd {
		return l.command("curl", "--silent", "--fail", "--header", "Content-Type: application/json", "--data-binary", "@order.json", l.server.URL)
	}), whole(func() *exec.Cmd { return l.hookdrill("send", "--version") }))
	if err != nil {
		return nil, err
	}
	return []result{{
		"One cold `send`, history included, against one `curl` POST",
		fmt.Sprintf("**%.2f×**: %s against %s; starting alone (`--version`) takes %s", ratio(times[0], times[1]), ms(times[0]), ms(times[1]), ms(times[2])),
	}}, nil
}

func measurePayload(l *lab) ([]result, error) {
	order, err := l.order()
	if err != nil {
		return nil, err
	}
	trials := []trial{l.send("payload")}
	for _, size := range []int{1 << 20, 10 << 20} {
		file := fmt.Sprint(size, ".json")
		if err := os.WriteFile(l.path(file), []byte(grow(order, size)), 0o600); err != nil {
			return nil, err
		}
		trials = append(trials, l.send("payload", "--body", file, "--set", "note=edited"))
	}
	times, err := race(11, trials...)
	if err != nil {
		return nil, err
	}
	plain, small, large := times[0], times[1], times[2]
	return []result{{
		"Building and sending 10 MiB against 1 MiB",
		fmt.Sprintf("**%.1f×**: %s against %s; %.1f× without the %s of any `send`", ratio(large, small), ms(large), ms(small), ratio(large-plain, small-plain), ms(plain)),
	}}, nil
}

// grow repeats an order's first line item until the order has this size.
func grow(order string, size int) string {
	item := gjson.Get(order, "line_items.0")
	return order[:item.Index] + strings.Repeat(item.Raw+",", (size-len(order))/(len(item.Raw)+1)) + order[item.Index:]
}
