package cli

import (
	"errors"

	"github.com/spf13/cobra"
	"github.com/tidwall/pretty"

	"github.com/hookdrill/hookdrill/internal/plan"
)

func payloadCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "payload TOPIC",
		Short: "Print a body exactly as it is sent",
		Long:  "Print a topic's body byte for byte as send would deliver it: compact, with Shopify's escapes and no final newline.",
		Example: `  hookdrill payload orders/create
  hookdrill payload orders/create --case guest --pretty > my-order.json
  hookdrill payload products/update --seed 1 --at 2026-12-21T09:15:00Z`,
		Args:              argCount(1, 1),
		ValidArgsFunction: completeTopics,
	}
	config := newConfigFlags(cmd).withShop()
	payload := newPayloadFlags(cmd).withSeed(cmd).withBody(cmd).withRaw(cmd)
	indent := cmd.Flags().Bool("pretty", false, "indent it, to read or edit")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		d, err := config.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		request, err := payload.request(io)
		if err != nil {
			return err
		}
		if *indent && request.Raw {
			return errors.New("--raw keeps exact bytes, so they cannot be indented; use --body with --pretty")
		}
		request.Topic = args[0]
		preview, err := plan.PreviewOf(d.Config(), request)
		if err != nil {
			return err
		}
		for _, note := range preview.Notes {
			io.note("%s", note)
		}
		if *indent {
			return io.exact(pretty.Pretty(preview.Sent))
		}
		return io.exact(preview.Sent)
	}
	return cmd
}
