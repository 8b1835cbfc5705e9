//go:build linux

// Bench measures hookdrill beside hey, vegeta, wrk and curl, on loopback and
// against servers of its own, and prints the table of docs/speed.md. From the
// top of the repository:
//
//	go run ./internal/tools/bench [-binary FILE] [NAME...]
//
// It exits 1 if a target is not reached, and 2 if something could not be measured.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
)

// A result is one line of the table. One with no target is only for the record.
type result struct {
	what, target, figures string
	reached               bool
}

type benchmark struct {
	name    string
	measure func(*lab) ([]result, error)
}

var benchmarks = []benchmark{
	{"burst", measureBurst},
	{"memory", measureMemory},
	{"send", measureSend},
	{"clock", measureClock},
	{"timeout", measureTimeout},
	{"start", measureStart},
	{"run", measureRun},
	{"frame", measureFrame},
	{"payload", measurePayload},
	{"history", measureHistory},
}

func main() {
	binary := flag.String("binary", "", "measure this `file`, rather than a fresh build")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code, err := run(ctx, *binary, flag.Args())
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
	}
	os.Exit(code)
}

func run(ctx context.Context, binary string, names []string) (int, error) {
	chosen, err := choose(names)
	if err != nil {
		return 2, err
	}
	machine := describeMachine()
	l, err := newLab(ctx, binary)
	if err != nil {
		return 2, err
	}
	defer l.close()
	code := report(os.Stdout, l, chosen)
	fmt.Printf("\n%s\n", machine)
	return code, nil
}

func choose(names []string) ([]benchmark, error) {
	var known []string
	for _, b := range benchmarks {
		known = append(known, b.name)
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("there is no benchmark %q; name any of %s, or none for all", name, strings.Join(known, ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(benchmarks), func(b benchmark) bool {
		return len(names) > 0 && !slices.Contains(names, b.name)
	}), nil
}

// report prints each line as soon as it is measured, and returns the exit code.
func report(w io.Writer, l *lab, chosen []benchmark) (code int) {
	fmt.Fprint(w, "| Name | What | Target | Measured | Result |\n|---|---|---|---|---|\n")
	for _, b := range chosen {
		results, err := b.measure(l)
		if err != nil {
			fmt.Fprintf(w, "| `%s` | | | %s | **not measured** |\n", b.name, strings.Join(strings.Fields(err.Error()), " "))
			code = 2
			continue
		}
		for _, r := range results {
			var verdict string
			switch {
			case r.target == "":
			case r.reached:
				verdict = "reached"
			default:
				verdict, code = "**not reached**", max(code, 1)
			}
			fmt.Fprintf(w, "| `%s` | %s | %s | %s | %s |\n", b.name, r.what, r.target, r.figures, verdict)
		}
	}
	return code
}
