package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A deliveryPrinter sends plans and prints their attempts, for every command that delivers.
type deliveryPrinter struct {
	io              *streams
	json, dryRun    bool
	withCredentials bool

	topicWidth      int
	failed, reached bool
	// lastPrinted is the delivery of the latest line of text. unprinted are lines of JSON that wait for effects.
	lastPrinted int64
	unprinted   []dispatch.Update
}

func newDeliveryPrinter(cmd *cobra.Command, io *streams) *deliveryPrinter {
	c := &deliveryPrinter{io: io}
	cmd.Flags().BoolVar(&c.json, "json", false, "print a line of JSON for each attempt")
	cmd.Flags().BoolVar(&c.dryRun, "dry-run", false, "print the request and send nothing")
	cmd.Flags().BoolVar(&c.withCredentials, "with-credentials", false, "with --dry-run, print credentials such as Authorization too")
	return c
}

// planner is [configFlags.planner], except that a dry run contacts nothing.
func (c *deliveryPrinter) planner(ctx context.Context, f *configFlags, config *settings.Config) (plan.Planner, error) {
	if c.dryRun {
		return plan.NewPlanner(ctx, config)
	}
	return f.planner(ctx, config)
}

// deliver sends the plans in order, waits for their retries, and returns the exit code.
func (c *deliveryPrinter) deliver(ctx context.Context, d *dispatch.Dispatcher, plans []plan.Plan) error {
	for _, planned := range plans {
		for _, note := range planned.Notes {
			c.io.note("%s", note)
		}
		for _, delivery := range planned.Deliveries {
			c.topicWidth = max(c.topicWidth, len(delivery.Topic))
		}
	}
	if c.dryRun {
		return c.printRequests(plans)
	}
	run := d.Start(ctx, c.observe)
	for _, planned := range plans {
		run.Send(planned)
	}
	run.Wait()
	switch {
	case ctx.Err() != nil:
		return exitInterrupted
	case c.failed && !c.reached:
		return exitUnreached
	case c.failed:
		return exitFailed
	}
	return nil
}

func (c *deliveryPrinter) observe(u dispatch.Update) {
	if u.Warning != "" {
		c.io.note("warning: %s", u.Warning)
	}
	if c.json {
		c.printJSONInOrder(u)
	}
	if u.Settled {
		c.printSettled(u)
	}
	if !u.Attempted {
		return
	}
	a := u.Last()
	c.reached = c.reached || a.Outcome.Reached()
	c.failed = c.failed || !a.OK && u.Stage == dispatch.Done
	if !c.json {
		c.lastPrinted = u.ID
		c.print(u, a)
	}
	if u.Dead && u.Retries > 0 && a.Number > u.Retries {
		c.io.note("delivery %d is a dead letter after %d attempts (hookdrill replay --dead sends it again); %s", u.ID, a.Number, explain.Removal)
	}
}

// resultMark is an attempt's result with its sign. It is always painted, so that
// its escapes are equally long in every row of a table.
func resultMark(io *streams, d history.Delivery, a history.Attempt) string {
	result := explain.Result(a.Attempt)
	switch {
	case a.Number == 0:
		return io.paint(amber, "… no attempt")
	case !a.OK:
		return io.paint(red, "✗ "+result)
	case d.AcceptedForgery(a):
		return io.paint(amber, "! "+result)
	}
	return io.paint(green, "✓ "+result)
}

func (c *deliveryPrinter) print(u dispatch.Update, a history.Attempt) {
	mark := resultMark(c.io, u.Delivery, a)
	parts := []string{u.URL}
	if a.Number > 1 {
		parts = append(parts, fmt.Sprintf("retry %d/%d", a.Number-1, u.Retries))
	} else if u.Note != "" {
		parts = append(parts, u.Note)
	}
	if a.Wait > 0 {
		parts = append(parts, fmt.Sprintf("next in %s (Shopify: %s)", explain.Duration(a.Wait), explain.Duration(a.ShopifyWait)))
	}
	fmt.Fprintf(c.io.out, "%3s  %-*s  %s  %7s  %s\n", u.Label(), c.topicWidth, termsafe.Line(u.Topic), mark,
		explain.Duration(a.Timing.Total), termsafe.Line(strings.Join(parts, "  ")))

	repeated := a.Number > 1 && u.Attempts[a.Number-2].Advice == a.Advice
	if !a.Advice.IsZero() && !repeated {
		c.io.cause(a.Advice.String())
	}
}
