package drill

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/suggest"
)

const defaultSettle = 500 * time.Millisecond

// Options say what to check. The zero value runs every drill on every route.
type Options struct {
	// Topics narrows the check to these topics.
	Topics []string
	// Only and Skip hold names of drills.
	Only, Skip []string
	// CountCmd and StateCmd are shell commands that show the handler's effects.
	// If empty, they come from HOOKDRILL_COUNT_CMD and HOOKDRILL_STATE_CMD, and
	// never from a file: checking a cloned repository must not run its commands.
	CountCmd, StateCmd string
	// Settle is how long effects take to show. Zero is HOOKDRILL_SETTLE, else 500 ms.
	Settle time.Duration
	// PreviousSecret, or else HOOKDRILL_PREVIOUS_SECRET, turns on rotated-secret.
	PreviousSecret appconfig.Secret
	// Destructive lets the destructive topics come from the real shop.
	Destructive bool
	// Payload is what the drills start from: its Case, Body and Changes count.
	// BodyFile is where Body was read, for the commands that repeat a drill.
	Payload  plan.Request
	BodyFile string
	// Stop, when closed, ends the check after the attempts in flight.
	Stop <-chan struct{}

	commandLimit time.Duration // tests shorten it
}

// Validate finds the mistakes that show without a handler. [Run] does so too.
func (o Options) Validate(setup *settings.Config) error {
	_, drillsErr := o.chooseDrills()
	_, settleErr := o.settleTime()
	_, topicsErr := o.namedTopics(setup)
	return cmp.Or(drillsErr, settleErr, topicsErr)
}

// chooseDrills returns those that are to run.
func (o Options) chooseDrills() ([]drill, error) {
	only, onlyErr := drillNames("--only", o.Only)
	skip, skipErr := drillNames("--skip", o.Skip)
	if err := cmp.Or(onlyErr, skipErr); err != nil {
		return nil, err
	}
	chosen := slices.DeleteFunc(table(), func(d drill) bool {
		return len(only) > 0 && !slices.Contains(only, d.name) || slices.Contains(skip, d.name)
	})
	if len(chosen) == 0 {
		return nil, errors.New("--skip leaves no drill to run; skip fewer")
	}
	return chosen, nil
}

func drillNames(flag string, typed []string) ([]string, error) {
	var names []string
	for _, word := range typed {
		name := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(word)), "_", "-")
		if !slices.Contains(Names(), name) {
			next := "hookdrill check --help lists them"
			if near := suggest.Nearest(name, Names()); near != "" && name != "" {
				next = "did you mean " + near + "?"
			}
			return nil, fmt.Errorf("%s: there is no drill %.40q; %s", flag, word, next)
		}
		names = append(names, name)
	}
	return names, nil
}

func (o Options) settleTime() (time.Duration, error) {
	text := strings.TrimSpace(os.Getenv("HOOKDRILL_SETTLE"))
	if o.Settle != 0 || text == "" {
		return cmp.Or(o.Settle, defaultSettle), nil
	}
	settle, err := settings.ParseDuration(text)
	if err != nil {
		return 0, fmt.Errorf("HOOKDRILL_SETTLE: %w", err)
	}
	return settle, nil
}

// namedTopics spells the topics as they are known, each once.
func (o Options) namedTopics(setup *settings.Config) ([]string, error) {
	var topics []string
	for _, typed := range o.Topics {
		spec, err := plan.Resolve(setup, plan.Request{Topic: typed, Body: o.Payload.Body})
		if err != nil && slices.Contains(Names(), typed) {
			err = fmt.Errorf("%s is a drill, not a topic; write --only %[1]s", typed)
		}
		if err != nil {
			return nil, err
		}
		if !slices.Contains(topics, spec.Topic) {
			topics = append(topics, spec.Topic)
		}
	}
	return topics, nil
}

func (o Options) previousSecret() string {
	return cmp.Or(o.PreviousSecret.Reveal(), os.Getenv("HOOKDRILL_PREVIOUS_SECRET"))
}
