package cli

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/burst"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

type burstOptions struct {
	burst.Options
	duration string
	json     bool
	config   *configFlags
	payload  *payloadFlags
}

func burstCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "burst TOPIC...",
		Short: "Load the handler as a flash sale would",
		Long: `Send many distinct, freshly signed deliveries, and report outcomes, times and the share that Shopify would retry.
Topics take turns. Nothing is retried, and only a few failures are kept in the history. Ctrl-C still reports.
A burst comes from a throwaway shop unless you type --shop.`,
		Example: `  hookdrill burst orders/create
  hookdrill burst orders/create orders/paid --rate 200 --duration 30s
  hookdrill burst products/update --count 5000 --concurrency 100 --json`,
		Args:              argCount(1, -1),
		ValidArgsFunction: completeTopics,
	}
	o := new(burstOptions)
	flags := cmd.Flags()
	flags.IntVar(&o.Count, "count", 0, "send `N` deliveries (default 1000, unless --duration is given)")
	flags.StringVar(&o.duration, "duration", "", "send for this `time`, such as 30s")
	flags.Float64Var(&o.Rate, "rate", 0, "start `N` deliveries a second (default: as fast as --concurrency allows)")
	flags.IntVar(&o.Concurrency, "concurrency", 0, "keep at most `N` in flight (default 32, or what --rate needs, up to 1000)")
	o.config = newConfigFlags(cmd).withDelivery().withWait().withEffects()
	o.payload = newPayloadFlags(cmd).withSeed(cmd).withBody(cmd)
	flags.BoolVar(&o.json, "json", false, "print the report as one line of JSON")
	cmd.RunE = func(cmd *cobra.Command, topics []string) error {
		if err := o.parse(cmd, io, topics); err != nil {
			return err
		}
		return o.run(cmd.Context(), io)
	}
	return cmd
}

func (o *burstOptions) parse(cmd *cobra.Command, io *streams, topics []string) (err error) {
	if cmd.Flags().Changed("duration") {
		if o.Duration, err = settings.ParseDuration(o.duration); err != nil {
			return fmt.Errorf("--duration: %w", err)
		}
	}
	for name, zero := range map[string]bool{"count": o.Count == 0, "duration": o.Duration == 0, "rate": o.Rate == 0, "concurrency": o.Concurrency == 0} {
		if zero && cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s of 0 would send nothing; give more, or leave it out", name)
		}
	}
	request, err := o.payload.request(io)
	if err != nil {
		return err
	}
	for _, topic := range topics {
		request.Topic = topic
		o.Requests = append(o.Requests, request)
	}
	return o.Check()
}

func (o *burstOptions) run(ctx context.Context, io *streams) error {
	d, err := o.config.open(io)
	if err != nil {
		return err
	}
	defer d.Close()
	// Mistakes are found before --wait begins.
	for i, request := range o.Requests {
		if o.Requests[i], err = plan.Resolve(d.Config(), request); err != nil {
			return err
		}
	}
	planner, err := o.config.planner(ctx, d.Config())
	if err != nil {
		return err
	}
	// The heap is tiny, so by default it would be collected many times a second.
	defer debug.SetGCPercent(debug.SetGCPercent(300))
	progress := &progressLine{io: io}
	report, err := burst.Run(ctx, d.Start(ctx, progress.warn), planner, o.Options, func(r burst.Report) {
		progress.show(fmt.Sprintf("%3.0f%%  %d failed, p90 %s; %s", 100*r.Progress(), r.Failed, explain.Duration(r.P90), r.Headline()))
	})
	progress.clear()
	if report.Done {
		err = cmp.Or(err, o.print(io, report))
	}
	switch {
	case err != nil:
		return err
	case report.Interrupted:
		return exitInterrupted
	case !report.Reached:
		return exitUnreached
	case report.Failed > 0:
		return exitFailed
	}
	return nil
}

func (o *burstOptions) print(io *streams, r burst.Report) error {
	if o.json {
		for _, note := range r.Notes {
			io.note("%s", note)
		}
		return io.json(newBurstLine(r))
	}
	const widest = 100 // Longer lines are hard to read.
	for _, line := range r.Lines(min(cmp.Or(columns(io.out), widest), widest)) {
		if _, err := fmt.Fprintln(io.out, line); err != nil {
			return err
		}
	}
	return nil
}
