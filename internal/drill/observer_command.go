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

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

const (
	commandLimit = 10 * time.Second
	maxOutput    = 16 << 20
)

// A commandObserver is a shell command of the user's that prints a count of effects, or a state.
type commandObserver struct {
	// name is the flag or the variable that gave the command.
	name        string
	line        string
	shows       Evidence
	limit       time.Duration
	hideSecrets func(string) string
}

// commandObservers returns the commands that were given, by a flag or in the environment.
func commandObservers(a *app) []Observer {
	var commands []Observer
	add := func(shows Evidence, flag, line, variable string) {
		limit := cmp.Or(a.options.commandLimit, commandLimit)
		command := &commandObserver{name: flag, line: line, shows: shows, limit: limit, hideSecrets: a.hideSecrets}
		if line == "" {
			command.name = variable
			command.line = os.Getenv(variable)
		}
		if strings.TrimSpace(command.line) != "" {
			commands = append(commands, command)
		}
	}
	add(EffectEvidence, "--count-cmd", a.options.CountCmd, "HOOKDRILL_COUNT_CMD")
	add(StateEvidence, "--state-cmd", a.options.StateCmd, "HOOKDRILL_STATE_CMD")
	return commands
}

func (c *commandObserver) Name() string                   { return c.name }
func (c *commandObserver) Shows(kind Evidence) bool       { return kind == c.shows }
func (c *commandObserver) Start(context.Context) error    { return nil }
func (c *commandObserver) Summary(context.Context) string { return "" }

func (c *commandObserver) Watch(ctx context.Context, about history.Delivery) (Watch, error) {
	if c.shows == StateEvidence {
		return stateCommandWatch{command: c, about: about}, nil
	}
	before, err := c.count(ctx, about)
	return countCommandWatch{command: c, about: about, before: before}, err
}

type countCommandWatch struct {
	command *commandObserver
	about   history.Delivery
	before  int64
}

func (w countCommandWatch) Read(ctx context.Context, _ []history.Delivery) (Reading, error) {
	count, err := w.command.count(ctx, w.about)
	if err != nil || count == w.before {
		return Reading{}, err
	}
	describe := func(rise int64) string { return fmt.Sprintf("raised the count by %d", rise) }
	return Reading{Effects: Effects{{Kind: "count", Count: count - w.before, Describe: describe}}}, nil
}

type stateCommandWatch struct {
	command *commandObserver
	about   history.Delivery
}

// A nothingStoredError is a state command's failure. It is no error as long as the
// resource may not be stored yet: cat fails for a file that is not there.
type nothingStoredError struct{ problem error }

func (e nothingStoredError) Error() string { return e.problem.Error() }
func (e nothingStoredError) Unwrap() error { return e.problem }

func (w stateCommandWatch) Read(ctx context.Context, _ []history.Delivery) (Reading, error) {
	output, err := w.command.run(ctx, w.about)
	switch {
	case err != nil:
		return Reading{}, err
	case output.exitCode != 0 && !output.isGrepZero():
		return Reading{}, nothingStoredError{w.command.exitProblem(output)}
	case strings.TrimSpace(output.stdout) == "":
		return Reading{}, nil
	}
	return Reading{State: State{"the state": w.command.hideSecrets(output.stdout)}}, nil
}

func (c *commandObserver) count(ctx context.Context, about history.Delivery) (int64, error) {
	output, err := c.run(ctx, about)
	if err != nil {
		return 0, err
	}
	if output.exitCode != 0 && !output.isGrepZero() {
		return 0, c.exitProblem(output)
	}
	if count, ok := onlyNumber(output.stdout); ok {
		return count, nil
	}
	printed := "nothing"
	if words := strings.Fields(c.hideSecrets(output.stdout)); len(words) > 0 {
		printed = strconv.Quote(explain.FirstLine(strings.Join(words, " ")))
	}
	return 0, advice.Advice{
		Cause: c.name + " printed " + printed + ", not one number",
		Fix:   "make the command print the count alone, as psql -At does",
	}
}

// onlyNumber finds the number in "3", "3 mail.log" or "(integer) 3".
func onlyNumber(output string) (int64, bool) {
	if decoded, err := textfile.Decode([]byte(output)); err == nil { // PowerShell writes UTF-16.
		output = string(decoded)
	}
	var numbers []int64
	for word := range strings.FieldsSeq(output) {
		if number, err := strconv.ParseInt(word, 10, 64); err == nil {
			numbers = append(numbers, number)
		}
	}
	if len(numbers) != 1 {
		return 0, false
	}
	return numbers[0], true
}

// commandOutput is what a command left when it ran to its end.
type commandOutput struct {
	stdout, stderr string
	exitCode       int
}

// isGrepZero recognises grep -c, which exits with 1 when it prints 0.
func (o commandOutput) isGrepZero() bool {
	return o.exitCode == 1 && strings.TrimSpace(o.stderr) == "" && strings.TrimSpace(o.stdout) == "0"
}

// run runs the command. Facts about the delivery reach it only as variables.
func (c *commandObserver) run(ctx context.Context, about history.Delivery) (commandOutput, error) {
	ctx, cancel := context.WithTimeout(ctx, c.limit)
	defer cancel()
	body := payloadOf(about)
	var stdout, stderr cappedBuffer
	cmd := shell(ctx, c.line)
	cmd.Env = append(os.Environ(), "HOOKDRILL_TOPIC="+about.Topic, "HOOKDRILL_SHOP="+about.Shop, "HOOKDRILL_RESOURCE_ID="+resourceID(body))
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second // A child that is left in the background holds the pipes open.

	err := cmd.Run()
	_, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case stdout.full:
		return commandOutput{}, c.problem("printed more than " + explain.Size(maxOutput))
	case ctx.Err() != nil:
		return commandOutput{}, c.problem("did not end within " + explain.Duration(c.limit))
	case err != nil && !exited && !errors.Is(err, exec.ErrWaitDelay):
		return commandOutput{}, c.problem("could not be run: " + err.Error())
	}
	return commandOutput{stdout: stdout.kept.String(), stderr: stderr.kept.String(), exitCode: cmd.ProcessState.ExitCode()}, nil
}

func (c *commandObserver) exitProblem(output commandOutput) error {
	what := fmt.Sprintf("exited with code %d", output.exitCode)
	if said := explain.FirstLine(c.hideSecrets(output.stderr)); said != "" {
		what += ": " + said
	}
	return c.problem(what)
}

func (c *commandObserver) problem(what string) error {
	return advice.Advice{Cause: c.name + " " + what, Fix: "try the command in your shell, where it must end by itself, with exit code 0"}
}

// A cappedBuffer refuses to grow past maxOutput.
type cappedBuffer struct {
	kept bytes.Buffer
	full bool
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if b.kept.Len()+len(p) > maxOutput {
		b.full = true
		return 0, bytes.ErrTooLarge
	}
	return b.kept.Write(p)
}
