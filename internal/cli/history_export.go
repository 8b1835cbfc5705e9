package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/redact"
	"github.com/hookdrill/hookdrill/internal/settings"
)

func historyExportCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export ID",
		Short: "Print a delivery as a curl command, a raw request, a HAR file or its body",
		Example: `  hookdrill history export 14 --format curl
  hookdrill history export 14 --format har --scrub > delivery.har`,
		Args: argCount(1, 1),
	}
	formats := []string{"curl", "http", "har", "body"}
	format := cmd.Flags().String("format", "curl", "the `form`: curl, http, har or body")
	scrub := cmd.Flags().Bool("scrub", false, "replace personal details, and leave out the responses")
	withCredentials := cmd.Flags().Bool("with-credentials", false, "keep credentials such as Authorization and Cookie")
	flags := newConfigFlags(cmd).withSecret()
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		form, err := settings.OneOf(*format, formats...)
		if err != nil {
			return fmt.Errorf("--format: %w", err)
		}
		return withHistory(func(store *history.Store) error {
			d, err := getDelivery(store, args[0])
			if err == nil && *scrub {
				*d, err = scrubbed(io, flags, *d, form != "body")
			}
			if err != nil {
				return err
			}
			if kept, dropped := redact.WithoutCredentials(d.Headers); len(dropped) > 0 && !*withCredentials && form != "body" {
				d.Headers = kept
				io.note("left out %s; --with-credentials keeps credentials", strings.Join(dropped, ", "))
			}
			text, err := export(*d, form)
			if err != nil {
				return err
			}
			return io.exact(text)
		})
	}
	return cmd
}

func export(d history.Delivery, form string) ([]byte, error) {
	switch form {
	case "curl":
		return []byte(capture.Curl(d.Delivery) + "\n"), nil
	case "http":
		return d.Bytes()
	case "har":
		return capture.HAR(d)
	}
	return d.Body, nil
}

// scrubbed signs the new body only if today's secret signed the old one, so
// that scrubbing never makes a forgery valid.
func scrubbed(io *streams, flags *configFlags, delivery history.Delivery, showsSignature bool) (history.Delivery, error) {
	d, err := flags.open(io)
	if err != nil {
		return delivery, err
	}
	defer d.Close()
	secret := d.Config().Secret
	delivery, freeText, err := capture.ScrubDelivery(delivery, func(old capture.Capture, body []byte) string {
		if !secret.IsZero() && old.Signature == old.Provider.Sign(secret.Reveal(), old.Body) {
			return old.Provider.Sign(secret.Reveal(), body)
		}
		if showsSignature {
			io.note("the scrubbed body has no valid signature, as the secret that signed the original is not set; pass it with --secret")
		}
		return old.Provider.Sign("scrubbed", body)
	})
	noteFreeText(io, freeText)
	return delivery, err
}
