package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/drill"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

type checkOptions struct {
	io      *streams
	setup   *configFlags
	payload *payloadFlags
	drill.Options
	settle, previousSecret, junit string
	json, strict                  bool
}

func checkCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check [TOPIC...]",
		Short: "Find what production would break in a handler",
		Long: `Send a handler what production will send it one day: duplicates, races, forgeries, odd and
large payloads. Inside a Shopify app every subscribed route is drilled. Elsewhere the route in
--to is taken to handle the topics that you name, or orders/create and orders/updated.

A handler can answer 200 and still do its work twice. To see that, give commands that show its
effects. They get HOOKDRILL_TOPIC, HOOKDRILL_SHOP and HOOKDRILL_RESOURCE_ID in their environment.`,
		Example: `  hookdrill check
  hookdrill check orders/paid --to 3000/webhooks --secret "$SHOPIFY_API_SECRET"
  hookdrill check --count-cmd 'sqlite3 dev.sqlite "select count(*) from Mail"'
  hookdrill check --only duplicate,duplicate-race --set id=6104857203841
  hookdrill check --wait 30s --strict --junit drills.xml`,
		ValidArgsFunction: completeTopics,
	}
	// The table of drills is built only for help.
	cmd.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		cmd.Long += "\n\nThe drills:\n  " + strings.Join(termsafe.Wrap(strings.Join(drill.Names(), ", "), 76), "\n  ")
		cmd.Root().HelpFunc()(cmd, args)
	})
	o := &checkOptions{io: io}
	o.addFlags(cmd)
	o.payload = newPayloadFlags(cmd).withBody(cmd)
	o.setup = newConfigFlags(cmd).withDelivery().withWait()
	cmd.RunE = func(cmd *cobra.Command, topics []string) error {
		o.Topics = topics
		if err := o.parse(cmd); err != nil {
			return err
		}
		d, err := o.setup.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		return o.run(cmd.Context(), d)
	}
	return cmd
}

func (o *checkOptions) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringSliceVar(&o.Only, "only", nil, "run only these `drills`")
	flags.StringSliceVar(&o.Skip, "skip", nil, "leave out these `drills`")
	flags.StringVar(&o.CountCmd, "count-cmd", "", "a shell `command` that prints how many effects (rows, mails, jobs) the handler has had")
	flags.StringVar(&o.StateCmd, "state-cmd", "", "a shell `command` that prints what the handler has stored for $HOOKDRILL_RESOURCE_ID")
	flags.StringVar(&o.settle, "settle", "", "the `time` that effects take to show (default 500ms)")
	flags.StringVar(&o.previousSecret, "previous-secret", "", "the `secret` from before a rotation, which the handler should still accept")
	flags.BoolVar(&o.Destructive, "destructive", false, "send app/uninstalled, shop/redact and the like from the real shop")
	flags.BoolVar(&o.strict, "strict", false, "fail on warnings too")
	flags.BoolVar(&o.json, "json", false, "print a line of JSON for each result")
	flags.StringVar(&o.junit, "junit", "", "also write the results to this `file`, as JUnit XML")
	for _, name := range []string{"only", "skip"} {
		_ = cmd.RegisterFlagCompletionFunc(name, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return drill.Names(), cobra.ShellCompDirectiveNoFileComp
		})
	}
}

func (o *checkOptions) parse(cmd *cobra.Command) (err error) {
	for _, name := range []string{"only", "skip", "count-cmd", "state-cmd", "settle", "previous-secret", "junit"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && (strings.TrimSpace(flag.Value.String()) == "" || flag.Value.String() == "[]") {
			return fmt.Errorf("--%s is empty; give it a value or leave it out", name)
		}
	}
	if o.junit == "-" {
		return errors.New("--junit takes a file, not standard output; name one, as in --junit drills.xml")
	}
	if o.settle != "" {
		if o.Settle, err = settings.ParseDuration(o.settle); err != nil {
			return fmt.Errorf("--settle: %w", err)
		}
		o.Settle = max(o.Settle, time.Millisecond) // zero would mean the default
	}
	o.PreviousSecret, o.BodyFile = appconfig.NewSecret(o.previousSecret, "--previous-secret"), o.payload.body
	o.Payload, err = o.payload.request(o.io)
	return err
}

func (o *checkOptions) run(ctx context.Context, d *dispatch.Dispatcher) error {
	if err := o.Validate(d.Config()); err != nil {
		return err
	}
	// Emptying the file now finds a bad path early, and leaves CI no older results to read.
	if err := o.writeJUnit(drill.Report{}); err != nil {
		return err
	}
	aim, err := o.setup.planner(ctx, d.Config())
	if err != nil {
		return err
	}
	progress := &progressLine{io: o.io, logEvery: 2 * time.Second}
	report, err := drill.Run(d.Start(ctx, progress.warn), aim, o.Options, func(e drill.Event) {
		if e.Result == nil {
			progress.show(fmt.Sprintf("checking %d/%d  %s  %s", e.Done+1, e.Total, e.Drill, place(e.Topic, e.URL)))
		} else if o.json {
			progress.clear()
			_ = o.io.json(e.Result) // a closed pipe ends the process
		}
	})
	if progress.clear(); err != nil {
		return err
	}
	if o.json {
		for _, note := range report.Notes {
			o.io.note("%s", note)
		}
	} else {
		printCheckReport(o.io, report, o.strict)
	}
	if err := o.writeJUnit(report); err != nil {
		return err
	}
	return o.exit(report)
}

func (o *checkOptions) writeJUnit(report drill.Report) error {
	if o.junit == "" {
		return nil
	}
	if err := os.WriteFile(o.junit, junit(report, o.strict), 0o666); err != nil {
		return fmt.Errorf("--junit: %w; name a file in a folder that exists and is writable", err)
	}
	return nil
}

func (o *checkOptions) exit(report drill.Report) error {
	switch {
	case report.Stopped:
		return exitInterrupted
	case report.Unreached:
		return exitUnreached
	case report.Refused, report.Count(drill.Fail) > 0, o.strict && report.Count(drill.Warn) > 0:
		return exitFailed
	case report.CommandFailed:
		return exitUsage
	case report.Count(drill.Skipped) == len(report.Results):
		first := report.Results[0]
		return fmt.Errorf("no drill ran: %s was skipped, as %s", first.Drill, strings.TrimSuffix(first.Got+"; "+first.Fix, "; "))
	}
	return nil
}
