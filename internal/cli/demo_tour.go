package cli

import (
	"context"
	"fmt"

	"github.com/hookdrill/hookdrill/internal/dispatch"
)

// tour shows in text what the demo's UI would.
func tour(ctx context.Context, io *streams, options dispatch.Options) error {
	d, err := dispatch.Open(options)
	if err != nil {
		return err
	}
	defer d.Close()
	aim, err := d.Setup().Aim(ctx)
	if err != nil {
		return err
	}
	stops := []struct {
		title, topic string
		how          dispatch.Sending
		retry        bool
	}{
		{title: "A signed order, as Shopify sends it", topic: "orders/create"},
		{title: "Duplicates happen: the same delivery twice (--copies 2)", topic: "orders/create", how: dispatch.Sending{Copies: 2}},
		{title: "A forgery must get 401 (--signature wrong --expect 401)", topic: "orders/create", how: dispatch.Sending{Signature: dispatch.Wrong, Expect: 401}},
		{title: "A failed delivery is retried, 240 times faster than by Shopify (--retry)", topic: "orders/paid", retry: true},
		{title: "Shopify waits 5 s, and this handler takes 6", topic: "refunds/create"},
	}
	// The causes belong to the story here, so they go with it to standard output.
	c := &courier{io: &streams{out: io.out, err: io.out}, topicWidth: len("refunds/create")}
	for _, stop := range stops {
		plan, err := aim.Plan(dispatch.Spec{Topic: stop.topic, Sending: stop.how})
		if err != nil {
			return err
		}
		plan.Retry = stop.retry
		fmt.Fprintln(io.out, stop.title)
		if err := c.deliver(ctx, d, []dispatch.Plan{plan}); ctx.Err() != nil {
			return err
		}
		fmt.Fprintln(io.out)
	}
	fmt.Fprintln(io.out, "Run hookdrill demo in a terminal to do this live, or hookdrill send orders/create --to 3000/webhooks for your own handler.")
	return nil
}
