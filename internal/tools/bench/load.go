//go:build linux

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

const (
	vegetaModule = "github.com/tsenart/vegeta/v12@v12.13.0"
	connections  = "32"
	loadRounds   = 7
	loadTime     = "3s"
)

// A loader is a program that floods the handler, and what each of its rounds reached.
type loader struct {
	name    string
	command func() *exec.Cmd
	rates   []float64
	cpu     []time.Duration // for one request
}

func measureBurst(l *lab) ([]result, error) {
	sink, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	defer sink.Close()
	go l.handler.sink(sink)
	loaders, size, err := l.loaders("http://" + sink.Addr().String() + "/")
	if err != nil {
		return nil, err
	}
	for round := range loadRounds {
		for turn := range loaders {
			if err := loaders[(round+turn)%len(loaders)].run(l.handler); err != nil {
				return nil, err
			}
		}
	}
	ours, hey, vegeta, wrk := loaders[0], loaders[1], loaders[2], loaders[3]
	lead, share := median(ours.rates)/max(median(hey.rates), median(vegeta.rates)), median(ours.rates)/median(wrk.rates)
	return []result{{
		fmt.Sprintf("Requests a second on %s connections: distinct, signed orders against one unsigned body of %.1f kB", connections, float64(size)/1000),
		"1.2× the faster of hey and vegeta", fmt.Sprintf("**%.2f×**: %s; %s; %s", lead, ours, hey, vegeta), lead >= 1.2,
	}, {
		"The same against wrk", "aim: 0.9×", fmt.Sprintf("**%.2f×**: %s", share, wrk), share >= 0.9,
	}}, nil
}

// loaders first proves that a burst is distinct and signed, which also gives the size of the peers' body.
func (l *lab) loaders(url string) (loaders []*loader, size int64, err error) {
	l.handler.take()
	if _, err := output(l.deliver("load", "burst", "/verify", "--count", "20000")); err != nil {
		return nil, 0, err
	}
	seen := l.handler.take()
	size = seen.bytes / seen.requests

	for name, text := range map[string]string{
		"body":    strings.Repeat("x", int(size)),
		"targets": "POST " + url + "\nContent-Type: application/json\n@body\n",
		"wrk.lua": `wrk.method = "POST"; wrk.headers["Content-Type"] = "application/json"; wrk.body = io.open("body"):read("*a")`,
	} {
		if err := os.WriteFile(l.path(name), []byte(text), 0o600); err != nil {
			return nil, 0, err
		}
	}
	install := exec.CommandContext(l.ctx, "go", "install", vegetaModule)
	install.Env = append(os.Environ(), "GOBIN="+l.folder)
	if _, err := output(install); err != nil {
		return nil, 0, err
	}

	peer := func(name, program string, args ...string) *loader {
		return &loader{name: name, command: func() *exec.Cmd { return l.command(program, args...) }}
	}
	return []*loader{
		{name: "hookdrill", command: func() *exec.Cmd {
			return l.hookdrill("load", "burst", topic, "--to", url, "--concurrency", connections, "--duration", loadTime)
		}},
		peer("hey", "hey", "-c", connections, "-z", loadTime, "-m", "POST", "-T", "application/json", "-D", "body", url),
		peer("vegeta", l.path("vegeta"), "attack", "-rate", "0", "-workers", connections, "-max-workers", connections,
			"-duration", loadTime, "-targets", "targets", "-output", os.DevNull),
		peer("wrk", "wrk", "-c", connections, "-t", "2", "-d", loadTime, "-s", "wrk.lua", url),
	}, size, nil
}

// run takes the rate from the handler, so that every program is held to one clock.
func (p *loader) run(h *handler) error {
	cmd := p.command()
	if _, err := output(cmd); err != nil {
		return err
	}
	seen := h.take()
	if seen.bytes == 0 {
		return fmt.Errorf("no body from %s reached the handler", p.name)
	}
	p.rates = append(p.rates, seen.rate())
	p.cpu = append(p.cpu, (cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime())/time.Duration(seen.requests))
	return nil
}

func (p *loader) String() string {
	return fmt.Sprintf("%s %s (%d µs of CPU each)", p.name, humanize.Comma(int64(median(p.rates)/100+0.5)*100), median(p.cpu).Microseconds())
}

func measureMemory(l *lab) ([]result, error) {
	few, err := peakMegabytes(l.deliver("load", "burst", "/", "--count", "100000"))
	if err != nil {
		return nil, err
	}
	many, err := peakMegabytes(l.deliver("load", "burst", "/", "--count", "1000000"))
	return []result{{
		"Peak memory of a burst of 100,000 and of 1,000,000", "under 50 MB, and flat: within 10%",
		fmt.Sprintf("**%.1f MB** and **%.1f MB**", few, many), max(few, many) < 50 && many <= 1.1*few,
	}}, err
}

// peakMegabytes watches the process itself: the peak that wait4 reports may be its parent's.
func peakMegabytes(cmd *exec.Cmd) (peak float64, err error) {
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			if err == nil && peak == 0 {
				err = fmt.Errorf("/proc has no VmHWM for %s", cmd.Path)
			}
			return peak, err
		case <-time.After(20 * time.Millisecond):
			field := procField(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid), "VmHWM")
			kibibytes, _ := strconv.ParseFloat(strings.TrimSuffix(field, " kB"), 64) // none once it has exited
			peak = max(peak, kibibytes*1024/1e6)
		}
	}
}
