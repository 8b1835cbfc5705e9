package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/edit"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

// payloadFlags say which payload to build.
type payloadFlags struct {
	flags              *pflag.FlagSet
	caseName, seed, at string
	body, raw          string
	changes            *changeFlags
}

// newPayloadFlags adds the flags that pick and change a fixture.
func newPayloadFlags(cmd *cobra.Command) *payloadFlags {
	f := &payloadFlags{flags: cmd.Flags()}
	cmd.Flags().StringVar(&f.caseName, "case", "", "the `name` of a built-in case, or of your .hookdrill/TOPIC/NAME.json")
	f.changes = newChangeFlags(cmd)
	_ = cmd.RegisterFlagCompletionFunc("case", completeCases) // fails only for a flag that does not exist
	return f
}

func (f *payloadFlags) withSeed(cmd *cobra.Command) *payloadFlags {
	cmd.Flags().StringVar(&f.seed, "seed", "", "the same `number` gives the same resources; with --at, the same bytes and ids")
	cmd.Flags().StringVar(&f.at, "at", "", "the event's `time`, such as 2026-12-21T09:15:00Z (default: now)")
	return f
}

func (f *payloadFlags) withBody(cmd *cobra.Command) *payloadFlags {
	cmd.Flags().StringVar(&f.body, "body", "", "use the JSON in this `file` (- for standard input), written as Shopify would")
	return f
}

func (f *payloadFlags) withRaw(cmd *cobra.Command) *payloadFlags {
	cmd.Flags().StringVar(&f.raw, "raw", "", "use the exact bytes of this `file` (- for standard input)")
	return f
}

// request returns what the flags ask for, without a topic.
func (f *payloadFlags) request(io *streams) (request plan.Request, err error) {
	if err := notEmpty(f.flags, "case", "seed", "at", "body", "raw"); err != nil {
		return request, err
	}
	request.Case = f.caseName
	if request.Seed, err = parseSeed(f.seed); err != nil {
		return request, err
	}
	if request.At, err = parseTime(f.at); err != nil {
		return request, err
	}
	if request.Changes, err = f.changes.parse(); err != nil {
		return request, err
	}
	switch {
	case f.body != "" && f.raw != "", f.caseName != "" && f.body+f.raw != "":
		err = errors.New("--case, --body and --raw each give the whole payload; use one of them")
	case f.body != "":
		request.Body, err = catalog.ReadBody(f.body, io.in)
	case f.raw != "":
		request.Body, err = textfile.ReadRaw(f.raw, io.in, shopjson.MaxSize)
		request.Raw = true
		if request.Body == nil {
			request.Body = []byte{}
		}
	}
	return request, err
}

func parseSeed(text string) (uint64, error) {
	if text == "" {
		return 0, nil
	}
	seed, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("--seed: %.40q is not a whole number from 0 up; use one such as 42", text)
	}
	return cmp.Or(seed, math.MaxUint64), nil // inside, 0 means fresh
}

// parseTime takes a time with no offset as UTC, so that it is the same on every machine.
func parseTime(text string) (time.Time, error) {
	typed := strings.ToUpper(strings.TrimSpace(text))
	if typed == "" || typed == "NOW" {
		return time.Time{}, nil
	}
	// Ruby, Go and databases write spaces for the T and before the zone, and UTC for Z.
	typed = strings.ReplaceAll(strings.Replace(typed, " ", "T", 1), " ", "")
	typed = strings.TrimSuffix(strings.TrimSuffix(typed, "UTC"), "GMT")
	for _, clock := range []string{"T15:04:05", "T15:04", "T", ""} {
		for _, zone := range []string{"Z07:00", "Z0700", "Z07", ""} {
			t, err := time.Parse(time.DateOnly+clock+zone, typed)
			if err == nil && t.Year() >= 1970 && t.Year() <= 2200 {
				return t, nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("--at: %.40q is not a time from 1970 to 2200; write it like 2026-12-21T09:15:00Z", text)
}

// changeFlags are --set and --unset, in the order typed.
type changeFlags []func() (edit.Change, error)

func newChangeFlags(cmd *cobra.Command) *changeFlags {
	f := new(changeFlags)
	collect := func(parse func(string) (edit.Change, error)) func(string) error {
		return func(text string) error {
			*f = append(*f, func() (edit.Change, error) { return parse(text) })
			return nil
		}
	}
	cmd.Flags().Func("set", "change a field: `path=text` keeps its type, path:=json takes any JSON", collect(edit.ParseSet))
	cmd.Flags().Func("unset", "remove the field at this `path`", collect(edit.ParseUnset))
	return f
}

func (f *changeFlags) parse() ([]edit.Change, error) {
	var changes []edit.Change
	for _, parse := range *f {
		change, err := parse()
		if err != nil {
			return nil, err
		}
		changes = append(changes, change)
	}
	return changes, nil
}
