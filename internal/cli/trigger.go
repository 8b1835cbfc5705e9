package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// appCommand is there so that a line written for Shopify CLI needs only its
// first word changed.
func appCommand(io *streams) *cobra.Command {
	group := func(name string, child *cobra.Command) *cobra.Command {
		cmd := &cobra.Command{
			Use: name, Short: "Shopify CLI's spelling of trigger: app webhook trigger", Args: noSuchCommand,
			Example: "  hookdrill app webhook trigger --topic orders/create",
			RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
		}
		cmd.AddCommand(child)
		return cmd
	}
	return group("app", group("webhook", triggerCommand(io)))
}

func triggerCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "trigger [TOPIC...]",
		Short: "Deliver a topic, with the flags of shopify app webhook trigger",
		Long: `This is send, with Shopify CLI's flags and SHOPIFY_FLAG_* variables as well as its own.
There is no login: --reset and --auth-alias are accepted and have no effect.`,
		Example: `  hookdrill trigger --topic orders/create --address http://localhost:3000/webhooks --client-secret "$SHOPIFY_API_SECRET"
  hookdrill app webhook trigger --topic PRODUCTS_UPDATE --api-version 2026-07`,
		ValidArgsFunction: completeTopics,
	}
	flags := cmd.Flags()
	topic := flags.String("topic", "", "the `topic`, as orders/create or ORDERS_CREATE")
	flags.String("address", "", "the handler's `URL`, used as typed (default: the app's port and the topic's route)")
	flags.String("client-secret", "", "the app's client `secret`, like --secret")
	flags.String("shared-secret", "", "the older name of --client-secret")
	clientID := flags.String("client-id", "", "use the config that has this client `id`")
	flags.String("auth-alias", "", "no effect")
	flags.Bool("reset", false, "no effect")
	flags.Bool("verbose", false, "no effect")
	noColor := flags.Bool("no-color", false, "print without colour")
	for _, name := range []string{"shared-secret", "auth-alias", "reset", "verbose"} {
		flags.Lookup(name).Hidden = true
	}
	_ = cmd.RegisterFlagCompletionFunc("topic", completeTopics) // fails only for a flag that does not exist
	o := newSendOptions(cmd, io)

	cmd.RunE = func(cmd *cobra.Command, topics []string) error {
		if *topic != "" || len(topics) == 0 {
			topics = append([]string{cmp.Or(*topic, os.Getenv("SHOPIFY_FLAG_TOPIC"))}, topics...)
		}
		if topics[0] == "" {
			return errors.New("trigger needs a topic; for example: hookdrill trigger --topic orders/create")
		}
		if *noColor {
			io.renderer = lipgloss.NewRenderer(io.out)
			io.renderer.SetColorProfile(termenv.Ascii)
		}
		o.config.app.ClientID = *clientID
		options, err := triggerOptions(o.config)
		if err != nil {
			return err
		}
		d, err := openDispatcher(io, options)
		if err != nil {
			return err
		}
		defer d.Close()
		return o.run(cmd.Context(), d, topics)
	}
	return cmd
}

// triggerOptions turns Shopify CLI's flags into the settings that they stand for.
// Package appconfig reads the other SHOPIFY_FLAG_* variables, for every command.
func triggerOptions(f *configFlags) (settings.Options, error) {
	o, err := f.options()
	if err != nil {
		return o, err
	}
	for _, alias := range []struct{ flag, setting string }{{"address", "to"}, {"client-secret", "secret"}, {"shared-secret", "secret"}} {
		flag := f.flags.Lookup(alias.flag)
		if !flag.Changed {
			continue
		}
		other, twice := o.Given[alias.setting]
		switch {
		case twice:
			return o, fmt.Errorf("--%s and %s say the same; use one of them", alias.flag, other.Source)
		case flag.Value.String() == "":
			return o, fmt.Errorf("--%s is empty; give it a value or leave it out", alias.flag)
		default:
			o.Given[alias.setting] = settings.Setting{Value: flag.Value.String(), Source: settings.Flag(alias.flag)}
		}
	}
	if to := o.Given["to"]; to.Source == settings.Flag("address") {
		to.Value = appconfig.WholeAddress(to.Value)
		o.Given["to"] = to
	}
	return o, nil
}
