package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/editor"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

type replayOptions struct {
	config     *configFlags
	changes    *changeFlags
	sending    *sendingFlags
	printer    *deliveryPrinter
	dead, edit bool
}

func replayCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay ID|FILE...",
		Short: "Send a past or captured delivery again",
		Long: `Send deliveries again with the same bytes and ids, signed with today's secret: from the history by id, or from a file
that holds a raw request, a curl command, a HAR or a log (- is standard input). A host named in a file is never contacted.`,
		Example: `  hookdrill replay 14
  hookdrill replay 14 --set financial_status=refunded --new-id
  hookdrill replay --dead
  hookdrill replay request.har --to 3000/webhooks
  hookdrill replay 14 --to https://staging.example/webhooks --allow-remote`,
	}
	o := &replayOptions{}
	cmd.Flags().BoolVar(&o.dead, "dead", false, "replay the dead letters, oldest first; inside an app, only its own")
	cmd.Flags().BoolVar(&o.edit, "edit", false, "change the payload in $VISUAL or $EDITOR first")
	o.changes = newChangeFlags(cmd)
	o.config = newConfigFlags(cmd).withDelivery().withWait().withRetries().withEffects()
	o.sending = newSendingFlags(cmd)
	o.printer = newDeliveryPrinter(cmd, io)
	cmd.Flags().Lookup("to").Usage = "the handler's `address`: 3000, localhost:3000/webhooks or a URL (default: where it went before)"
	cmd.Flags().Lookup("shop").Usage = "the sending shop's `domain` (default: the delivery's own)"
	cmd.Flags().Lookup("api-version").Usage = "the API `version` in the header (default: the delivery's own)"
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		switch {
		case !o.dead:
			return argCount(1, -1)(cmd, args)
		case len(args) > 0:
			return fmt.Errorf("--dead picks the deliveries itself, but %.60q was given too; use one or the other", args[0])
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, sources []string) error {
		d, err := o.config.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		return o.run(cmd.Context(), d, sources)
	}
	return cmd
}

// run finds every mistake before it sends anything.
func (o *replayOptions) run(ctx context.Context, d *dispatch.Dispatcher, sources []string) error {
	config := d.Config()
	how, err := o.sending.sending()
	if err != nil {
		return err
	}
	if how.Changes, err = o.changes.parse(); err != nil {
		return err
	}
	olds, err := o.pick(d, sources)
	if err != nil || len(olds) == 0 {
		return err
	}
	body, err := o.edited(config, olds)
	if err == nil && !o.printer.dryRun {
		err = o.config.waitForHandler(ctx, config)
	}
	if err != nil {
		return err
	}
	plans := make([]plan.Plan, len(olds))
	for i, old := range olds {
		plans[i], err = plan.Replay(ctx, config, old, body, how)
		if err == nil && !o.printer.dryRun {
			err = plan.CheckAddress(ctx, config, plans[i].Deliveries[0].URL)
		}
		if err != nil {
			return err
		}
	}
	if how.Together {
		plans = []plan.Plan{plan.Join(plans)}
	}
	return o.printer.deliver(ctx, d, plans)
}

func (o *replayOptions) pick(d *dispatch.Dispatcher, sources []string) ([]history.Delivery, error) {
	if o.dead {
		olds, notes, err := d.DeadLetters(d.Config().App.File != "")
		for _, note := range notes {
			o.printer.io.note("%s", note)
		}
		return olds, err
	}
	var olds []history.Delivery
	for _, source := range sources {
		if id, ok := deliveryID(source); ok {
			old, err := d.History.Get(id)
			if err != nil {
				return nil, err
			}
			olds = append(olds, *old)
			continue
		}
		file, err := readCaptureFile(o.printer.io, source)
		if err != nil {
			return nil, err
		}
		captures, err := file.deliveries(o.printer.io, d.Config(), "use hookdrill send TOPIC --raw FILE for a bare body")
		if err != nil {
			return nil, err
		}
		for _, c := range captures {
			olds = append(olds, plan.Captured(c))
			if len(c.Dropped) > 0 {
				o.printer.io.note("left out headers that Shopify does not send: %s", strings.Join(c.Dropped, ", "))
			}
		}
	}
	return olds, nil
}

// edited returns the payload as the user left it in the editor, or nil if it is
// to stay as it is.
func (o *replayOptions) edited(config *settings.Config, olds []history.Delivery) ([]byte, error) {
	switch {
	case config.NoSecret != nil, !o.edit:
		return nil, config.NoSecret
	case len(olds) > 1:
		return nil, errors.New("--edit changes one delivery, and there are several; name one, or use --set")
	}
	old, err := plan.Unwrapped(olds[0])
	if err != nil {
		return nil, err
	}
	draft, err := editor.NewDraft(old.Body)
	if err != nil {
		return nil, err
	}
	io := o.printer.io
	cmd := draft.Command()
	cmd.Stdin, cmd.Stdout, cmd.Stderr = io.in, io.err, io.err // standard output is for the attempts
	return draft.Finish(cmd.Run())
}
