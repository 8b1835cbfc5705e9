package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

func signCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sign FILE",
		Short: "Print the signature of a file's exact bytes",
		Long:  "Print the signature header's value for a file's exact bytes, a final newline included. - is standard input.",
		Example: `  hookdrill sign body.json
  hookdrill payload orders/create | hookdrill sign -`,
		Args: argCount(1, 1),
	}
	flags := newConfigFlags(cmd).withSecret().withProvider()
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		d, err := flags.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		config := d.Config()
		if config.NoSecret != nil {
			return config.NoSecret
		}
		body, err := textfile.ReadRaw(args[0], io.in, shopjson.MaxSize)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintln(io.out, config.Provider.Sign(config.Secret.Reveal(), body))
		return err
	}
	return cmd
}
