//go:build linux

package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
)

// describeMachine names the hardware and the peers.
func describeMachine() string {
	_, vegetaVersion, _ := strings.Cut(vegetaModule, "@v")
	return fmt.Sprintf("Measured on %d cores of %s, linux/%s.\nGo %s, hey %s, vegeta %s, wrk %s, curl %s.",
		runtime.NumCPU(), cmp.Or(procField("/proc/cpuinfo", "model name"), "an unnamed processor"), runtime.GOARCH,
		strings.TrimPrefix(runtime.Version(), "go"), packaged("hey"), vegetaVersion, packaged("wrk"), packaged("curl"))
}

// packaged asks Debian for a version, as hey does not know its own.
func packaged(name string) string {
	out, _ := exec.Command("dpkg-query", "--show", "--showformat=${source:Upstream-Version}", name).Output()
	return cmp.Or(string(out), "of unknown version")
}

// procField returns the value of a "name: value" line, or "".
func procField(file, name string) string {
	text, _ := os.ReadFile(file)
	for line := range strings.Lines(string(text)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == name {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
