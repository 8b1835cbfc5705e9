//go:build linux

package main

import (
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

const (
	vegetaModule = "github.com/tsenart/vegeta/v12@v12.13.0"
	connections  = "32"
	loadRounds   = 5
	loadTime     = "3s"
)

// A loader is a program that floods the handler, and what each of its rounds reached.
type loader struct {
	name    string
	command func() *exec.Cmd
	rates   []float64
	cpu     []time.Duration // for one request
}

// measureBurst holds every program to the same plain net/http server and the same headers.
func measureBurst(l *lab) ([]result, error) {
	sample, err := l.provenDelivery()
	if err != nil {
		return nil, err
	}
	loaders, err := l.loaders(sample)
	if err != nil {
		return nil, err
	}
	for round := range loadRounds {
		for turn := range loaders {
			if err := loaders[(round+turn)%len(loaders)].run(l.handler, sample.header); err != nil {
				return nil, err
			}
		}
	}
	ours := loaders[0]
	results := []result{{
		fmt.Sprintf("Distinct, signed orders a second, on %s connections", connections), "**" + ours.String() + "**",
	}}
	for _, peer := range loaders[1:] {
		results = append(results, result{
			fmt.Sprintf("The same against %s, which repeats one such order of %.1f kB", peer.name, float64(len(sample.body))/1000),
			fmt.Sprintf("**%.2f×**: %s", median(ours.rates)/median(peer.rates), peer),
		})
	}
	return results, nil
}

// provenDelivery proves that a burst is distinct and signed, and returns one of its requests.
func (l *lab) provenDelivery() (request, error) {
	l.handler.take()
	_, err := output(l.deliver("load", "burst", "/verify", "--count", "20000"))
	return l.handler.take().sample, err
}

// loaders returns hookdrill and then its peers, which all repeat the sample.
func (l *lab) loaders(sample request) ([]*loader, error) {
	url := l.server.URL + "/"
	var headerFlags []string
	targets := "POST " + url + "\n"
	for _, name := range slices.Sorted(maps.Keys(sample.header)) {
		if name != "Content-Length" {
			line := name + ": " + sample.header.Get(name)
			headerFlags = append(headerFlags, "-H", line)
			targets += line + "\n"
		}
	}
	for name, text := range map[string]string{
		"body":    string(sample.body),
		"targets": targets + "@body\n",
		"wrk.lua": `wrk.method = "POST"; wrk.body = io.open("body"):read("*a")`,
	} {
		if err := os.WriteFile(l.path(name), []byte(text), 0o600); err != nil {
			return nil, err
		}
	}
	install := exec.CommandContext(l.ctx, "go", "install", vegetaModule)
	install.Env = append(os.Environ(), "GOBIN="+l.folder)
	if _, err := output(install); err != nil {
		return nil, err
	}

	peer := func(name, program string, args ...string) *loader {
		return &loader{name: name, command: func() *exec.Cmd { return l.command(program, args...) }}
	}
	headersAndURL := slices.Concat(headerFlags, []string{url})
	return []*loader{
		{name: "hookdrill", command: func() *exec.Cmd {
			return l.deliver("load", "burst", "/", "--concurrency", connections, "--duration", loadTime)
		}},
		peer("hey", "hey", append([]string{"-c", connections, "-z", loadTime, "-m", "POST", "-D", "body"}, headersAndURL...)...),
		peer("vegeta", l.path("vegeta"), "attack", "-rate", "0", "-workers", connections, "-max-workers", connections,
			"-duration", loadTime, "-targets", "targets", "-output", os.DevNull),
		peer("wrk", "wrk", append([]string{"-c", connections, "-t", "2", "-d", loadTime, "-s", "wrk.lua"}, headersAndURL...)...),
	}, nil
}

// run takes the rate from the handler, so that every program is held to one clock.
func (p *loader) run(h *handler, wanted http.Header) error {
	cmd := p.command()
	if _, err := output(cmd); err != nil {
		return err
	}
	seen := h.take()
	if len(seen.sample.body) == 0 {
		return fmt.Errorf("no body from %s reached the handler", p.name)
	}
	for name := range wanted {
		if seen.sample.header.Get(name) == "" {
			return fmt.Errorf("%s did not send the header %s", p.name, name)
		}
	}
	p.rates = append(p.rates, seen.rate())
	p.cpu = append(p.cpu, (cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime())/time.Duration(seen.requests))
	return nil
}

func (p *loader) String() string {
	return fmt.Sprintf("%s (%d µs of CPU each)", humanize.Comma(int64(median(p.rates)/100+0.5)*100), median(p.cpu).Microseconds())
}

func measureMemory(l *lab) ([]result, error) {
	few, err := peakMegabytes(l.deliver("load", "burst", "/", "--count", "25000"))
	if err != nil {
		return nil, err
	}
	many, err := peakMegabytes(l.deliver("load", "burst", "/", "--count", "250000"))
	return []result{{"Peak memory of a burst of 25,000 and of 250,000", fmt.Sprintf("**%.1f MB** and **%.1f MB**", few, many)}}, err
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
