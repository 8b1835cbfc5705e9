package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/story"
)

type playOptions struct {
	order   string
	setup   *setupFlags
	payload *payloadFlags
	courier *courier
}

func playCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "play STORY|FILE",
		Short: "Send related deliveries about the same resources",
		Long: `Play a story: order-lifecycle, product-lifecycle, customer-lifecycle, uninstall, your .hookdrill/NAME.toml or any TOML file.
--case, --set and --unset apply to every step that they fit, and --at is the time of the last event.`,
		Example: `  hookdrill play order-lifecycle
  hookdrill play order-lifecycle --order shuffle --set id=1001
  hookdrill play my-story.toml`,
		Args:              argCount(1, 1),
		ValidArgsFunction: completeStories,
	}
	var o playOptions
	cmd.Flags().StringVar(&o.order, "order", story.Normal, "the `order` of arrival: normal, reverse or shuffle; the events' times stay")
	o.setup = newSetupFlags(cmd).withDelivery().withWait().withRetries()
	o.payload = newPayloadFlags(cmd).withSeed(cmd)
	o.courier = newCourier(cmd, io)
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return o.run(cmd.Context(), io, args[0]) }
	return cmd
}

func (o playOptions) run(ctx context.Context, io *streams, name string) error {
	order, err := dispatch.OneOf(o.order, story.Normal, story.Reverse, story.Shuffle)
	if err != nil {
		return fmt.Errorf("--order: %w", err)
	}
	spec, err := o.payload.spec(io)
	if err != nil {
		return err
	}
	d, err := o.setup.open(io)
	if err != nil {
		return err
	}
	defer d.Close()
	s, err := story.Load(d.Setup().App.Dir, name, io.in)
	if err != nil {
		return err
	}
	aim, err := o.courier.aim(ctx, o.setup, d.Setup())
	if err != nil {
		return err
	}
	plans, err := s.Plans(aim, story.Options{
		Order: order, Seed: spec.Seed, At: spec.At, Case: spec.Case, Changes: spec.Changes, Anywhere: o.courier.dryRun,
	})
	if err != nil {
		return err
	}
	return o.courier.deliver(ctx, d, plans)
}
