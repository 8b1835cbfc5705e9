package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/inspector"
)

func inspectCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect",
		Short: "Watch, replay and verify deliveries in a browser",
		Long: `Serve a live view of the history on this machine, and print its URL. It shows what any hookdrill sends or receives.
The flags about delivering apply to what you replay from the page.`,
		Example: `  hookdrill inspect
  hookdrill inspect --port 4040 --retry`,
		Args: argCount(0, 0),
	}
	port := cmd.Flags().Int("port", 0, "the page's port `N` (default: any free one)")
	flags := newConfigFlags(cmd).withDelivery().withRetries().withEffects()
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		d, err := flags.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		l, err := listenLoopback(*port)
		if err != nil {
			return err
		}
		url, wait := inspector.Start(cmd.Context(), d, l)
		fmt.Fprintln(io.out, url)
		io.note("open this URL in a browser; Ctrl-C ends the inspector")
		if err := d.Config().NoSecret; err != nil {
			io.note("warning: the page cannot replay or verify yet: %s", err)
		}
		if err := wait(); err != nil {
			return err
		}
		return exitInterrupted
	}
	return cmd
}
