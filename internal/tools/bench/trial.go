//go:build linux

package main

import (
	"cmp"
	"fmt"
	"os/exec"
	"slices"
	"time"
)

// A trial does something once, and returns how long it took.
type trial func() (time.Duration, error)

// whole times a process from its start to its exit.
func whole(command func() *exec.Cmd) trial {
	return func() (time.Duration, error) {
		cmd := command()
		start := time.Now()
		_, err := output(cmd)
		return time.Since(start), err
	}
}

// race returns the median of each trial. The trials take turns, so that what
// else the machine does falls on all alike, and a first round warms the caches.
func race(rounds int, trials ...trial) ([]time.Duration, error) {
	samples := make([][]time.Duration, len(trials))
	for round := range 1 + rounds {
		for turn := range trials {
			i := (round + turn) % len(trials)
			took, err := trials[i]()
			if err != nil {
				return nil, err
			}
			samples[i] = append(samples[i], took)
		}
	}
	medians := make([]time.Duration, len(trials))
	for i, times := range samples {
		medians[i] = median(times[1:])
	}
	return medians, nil
}

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

func ms(d time.Duration) string { return fmt.Sprintf("%.1f ms", ratio(d, time.Millisecond)) }
