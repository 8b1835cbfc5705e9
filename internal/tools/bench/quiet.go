//go:build linux

package main

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// mostBusy is the share of all cores that other programs may use.
const mostBusy = 0.1

// awaitQuiet gives the machine a few seconds to become idle. The load average
// would not do, as it remembers our own last benchmark for minutes.
func awaitQuiet() error {
	const samples, sampleTime = 10, 500 * time.Millisecond
	var busy float64
	for range samples {
		before, err := os.ReadFile("/proc/stat")
		if err != nil {
			return err
		}
		time.Sleep(sampleTime)
		after, err := os.ReadFile("/proc/stat")
		if err != nil {
			return err
		}
		busy = busyShare(string(before), string(after))
		if busy <= mostBusy {
			return nil
		}
	}
	return fmt.Errorf("the machine is busy: other programs use %.0f%% of its cores, and the limit is %.0f%%; stop them and try again", 100*busy, 100*mostBusy)
}

// busyShare compares two readings of /proc/stat. Time that the host of a virtual
// machine took away counts as busy.
func busyShare(before, after string) float64 {
	idleBefore, allBefore := cpuTicks(before)
	idleAfter, allAfter := cpuTicks(after)
	return 1 - (idleAfter-idleBefore)/(allAfter-allBefore)
}

// cpuTicks reads the first line: user, nice, system, idle, iowait, irq, softirq and steal.
func cpuTicks(stat string) (idle, all float64) {
	const idleColumn, iowaitColumn = 3, 4
	for column, field := range strings.Fields(stat)[1:9] {
		ticks, _ := strconv.ParseFloat(field, 64) // The kernel wrote it.
		all += ticks
		if column == idleColumn || column == iowaitColumn {
			idle += ticks
		}
	}
	return idle, all
}
