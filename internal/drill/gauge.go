package drill

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

const (
	commandLimit = 10 * time.Second
	maxOutput    = 16 << 20
	commandFix   = "try the command in your shell, where it must end by itself, with exit code 0"
)

// A gauge is a command of the user's that shows what the handler has done.
type gauge struct {
	// name is the flag or the variable that gave the command.
	name, line string
	limit      time.Duration
	// failure, once set, is the finding of each drill that needs the gauge. It is not run again.
	failure *finding
}

// newGauge returns nil if there is no command.
func newGauge(flag, line, variable string, limit time.Duration) *gauge {
	g := &gauge{name: flag, line: line, limit: cmp.Or(limit, commandLimit)}
	if line == "" {
		g.name, g.line = variable, os.Getenv(variable)
	}
	if strings.TrimSpace(g.line) == "" {
		return nil
	}
	return g
}

func (g *gauge) failed() bool { return g != nil && g.failure != nil }

func (g *gauge) fail(got, fix string) {
	g.failure = &finding{verdict: Inconclusive, got: g.name + " " + got, fix: "this says nothing about the handler; " + fix}
}

// read returns what the gauge shows for a delivery's resource.
func (c *check) read(g *gauge, about history.Delivery) string {
	if g.failed() {
		return ""
	}
	out, err := c.execute(g, about)
	// grep -c prints 0 and exits with 1.
	if exit, ok := errors.AsType[*exitError](err); ok && exit.code == 1 && exit.said == "" && strings.TrimSpace(out) == "0" {
		err = nil
	}
	if err != nil {
		g.fail(err.Error(), commandFix)
		return ""
	}
	if g != c.count {
		return out
	}
	count, ok := onlyNumber(out)
	if !ok {
		printed := "nothing"
		if words := strings.Fields(c.hideSecrets(out)); len(words) > 0 {
			printed = strconv.Quote(explain.FirstLine(strings.Join(words, " ")))
		}
		g.fail("printed "+printed+", not one number", "make the command print the count alone, as psql -At does")
	}
	return count
}

// onlyNumber finds the number in "3", "3 mail.log" or "(integer) 3".
func onlyNumber(out string) (string, bool) {
	if decoded, err := textfile.Decode([]byte(out)); err == nil { // PowerShell writes UTF-16
		out = string(decoded)
	}
	var numbers []string
	for word := range strings.FieldsSeq(out) {
		if _, err := strconv.ParseInt(word, 10, 64); err == nil {
			numbers = append(numbers, word)
		}
	}
	if len(numbers) != 1 {
		return "", false
	}
	return numbers[0], true
}

// number is 0 for the empty reading of a gauge that has failed.
func number(reading string) int64 {
	n, _ := strconv.ParseInt(reading, 10, 64)
	return n
}

// patience is how long to wait for an effect that ought to come.
func (c *check) patience() time.Duration { return c.settle + min(5*c.settle, 5*time.Second) }

// await reads until the gauge shows what is awaited, or the time is up. lag is
// how long after the start the gauge still showed something else.
func (c *check) await(g *gauge, about history.Delivery, limit time.Duration, awaited func(string) bool) (reading string, lag time.Duration) {
	for start := time.Now(); ; c.sleep(c.settle / 10) {
		asked := time.Since(start)
		if reading = c.read(g, about); g.failed() || c.ctx.Err() != nil || awaited(reading) || asked >= limit {
			return reading, lag
		}
		lag = asked
	}
}

// steady reads until the gauge has shown the same for the time to settle.
func (c *check) steady(g *gauge, about history.Delivery) string {
	const rounds = 20
	reading := c.read(g, about)
	for range rounds {
		if g.failed() || !c.sleep(c.settle) {
			return reading
		}
		last := reading
		if reading = c.read(g, about); reading == last {
			return reading
		}
	}
	g.fail("kept changing for "+explain.Duration(rounds*c.settle)+" while nothing was sent",
		"make it show only what deliveries change, or give a long queue more time with --settle")
	return reading
}

// An exitError is a command that ran to its end and failed.
type exitError struct {
	code int
	said string
}

func (e *exitError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("exited with code %d: %s", e.code, e.said), ": ")
}

// execute runs the command. Facts about the delivery reach it only as variables.
func (c *check) execute(g *gauge, about history.Delivery) (string, error) {
	ctx, cancel := context.WithTimeout(c.ctx, g.limit)
	defer cancel()
	body := about.Body
	if inner, ok := capture.Unwrap(capture.New("", about.Headers, body)); ok {
		body = inner.Body
	}
	var stdout, stderr cappedBuffer
	cmd := shell(ctx, g.line)
	cmd.Env = append(os.Environ(), "HOOKDRILL_TOPIC="+about.Topic, "HOOKDRILL_SHOP="+about.Shop, "HOOKDRILL_RESOURCE_ID="+resourceID(body))
	// A child that is left in the background holds the pipes open.
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, time.Second
	err := cmd.Run()
	exit, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case stdout.full:
		return "", fmt.Errorf("printed more than %s", explain.Size(maxOutput))
	case ctx.Err() != nil:
		return "", fmt.Errorf("did not end within %s", explain.Duration(g.limit))
	case exited:
		return stdout.kept.String(), &exitError{exit.ExitCode(), explain.FirstLine(c.hideSecrets(stderr.kept.String()))}
	case err != nil && !errors.Is(err, exec.ErrWaitDelay):
		return "", fmt.Errorf("could not be run: %w", err)
	}
	return stdout.kept.String(), nil
}

type cappedBuffer struct {
	kept bytes.Buffer
	full bool
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if b.full = b.kept.Len()+len(p) > maxOutput; b.full {
		return 0, bytes.ErrTooLarge
	}
	return b.kept.Write(p)
}
