package cli

import (
	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// splitAtDash separates a command's own arguments from the app's command after --.
func splitAtDash(cmd *cobra.Command, args []string) (own, command []string) {
	dash := cmd.ArgsLenAtDash()
	if dash < 0 {
		return args, nil
	}
	return args[:dash], args[dash:]
}

// validateBeforeStart finds a mistyped drill or topic, so that nobody waits for the app first.
func (o *checkOptions) validateBeforeStart() error {
	options, err := o.config.options()
	if err != nil {
		return err
	}
	config, err := settings.Load(options)
	if err != nil {
		return err
	}
	return o.drills.Validate(config)
}

// withApp starts and installs the app, calls use with a dispatcher that sends to it, and stops it.
func withApp(io *streams, flags *configFlags, command []string, use func(*dispatch.Dispatcher) error) error {
	app, err := launch(flags, command, nil)
	if err != nil {
		return err
	}
	defer app.Close()
	status, err := app.awaitReady(flags.cmd.Context(), io)
	if err != nil {
		return err
	}
	io.note("%s", describeRun(status))
	d, err := openDispatcher(io, app.options)
	if err != nil {
		return err
	}
	defer d.Close()

	err = use(d)
	if status, isDown := app.Down(); isDown {
		app.report(io, status)
		if err == nil {
			return exitFailed
		}
	}
	return err
}
