package cli

import (
	"errors"

	"github.com/spf13/cobra"
)

var errNoTerminal = errors.New("the UI needs a terminal; in a script, use hookdrill send TOPIC")

func uiCommand(*streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "hookdrill",
		Short: "Fire drills for Shopify webhook handlers",
		Long: `Fire signed, true-to-life Shopify webhooks at your local handler: no tunnel, login or network.
With no command, open the terminal UI.`,
		Example: `  hookdrill demo                  try it on a built-in handler
  hookdrill                       the UI, inside your app's folder
  hookdrill --to 3000/webhooks    the UI, anywhere else
  hookdrill send orders/create    one delivery
  hookdrill check                 find what production would break`,
	}
	newSetupFlags(cmd).withDelivery().withRetries()
	cmd.RunE = func(*cobra.Command, []string) error { return errNoTerminal }
	return cmd
}
