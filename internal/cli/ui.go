package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/tui"
)

func uiCommand(io *streams) *cobra.Command {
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
	flags := newConfigFlags(cmd).withDelivery().withRetries().withEffects()
	cmd.Flags().Lookup("retry").Usage = "retry a failed delivery as Shopify does; in the UI it is on, and --retry=false turns it off"
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		options, err := flags.options()
		if err != nil {
			return err
		}
		if !io.interactive() {
			return errors.New("the UI needs a terminal; in a script, use hookdrill send TOPIC")
		}
		if _, typed := options.Given["retry"]; !typed {
			options.Given["retry"] = settings.Setting{Value: "true", Source: settings.Program("the UI")}
		}
		return tui.Run(cmd.Context(), options, nil)
	}
	return cmd
}
