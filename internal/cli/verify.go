package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

type verifyLine struct {
	explain.SignatureVerdict
	Topic     string   `json:"topic,omitempty"`
	WebhookID string   `json:"webhook_id,omitempty"`
	Notes     []string `json:"notes,omitempty"`
}

func verifyCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify FILE",
		Short: "Say whether a signature matches, and why not",
		Long: `Check a captured delivery (a raw request, a curl command, a HAR file or a log), or a bare body with --signature.
If the signature does not match, try the usual causes and name the one that explains it. - is standard input.`,
		Example: `  hookdrill verify request.har
  hookdrill verify body.json --signature "$HMAC"`,
		Args: argCount(1, 1),
	}
	signature := cmd.Flags().String("signature", "", "the `value` of the signature header (default: the capture's own)")
	asJSON := cmd.Flags().Bool("json", false, "print the verdict as a line of JSON")
	flags := newConfigFlags(cmd).withSecret().withProvider()
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *signature == "" && cmd.Flags().Changed("signature") {
			return errors.New("--signature is empty; give it a value or leave it out")
		}
		d, err := flags.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		if err := d.Config().NoSecret; err != nil {
			return err
		}
		lines, err := verifyFile(io, d.Config(), args[0], *signature)
		if err != nil {
			return err
		}
		return printVerdicts(io, lines, *asJSON)
	}
	return cmd
}

func verifyFile(io *streams, config *settings.Config, path, signature string) ([]verifyLine, error) {
	file, err := readCaptureFile(io, path)
	if err != nil {
		return nil, err
	}
	q := explain.SignatureQuestion{Body: file.raw, Signature: signature}
	if !config.IsDefault("provider") {
		q.Provider = config.Provider
	}
	// A body can itself look like a capture, so its exact bytes are tried first.
	bare := []verifyLine{{SignatureVerdict: explain.Verify(config, q)}}
	if bare[0].Valid {
		return bare, nil
	}
	captures, err := file.deliveries(io, config, "add --signature for a bare body")
	if errors.Is(err, capture.ErrNotCapture) && signature != "" {
		return bare, nil
	}
	lines := make([]verifyLine, len(captures))
	for i, c := range captures {
		q.Body, q.Signature, q.Provider, q.Parsed = c.Body, cmp.Or(signature, c.Signature), c.Provider, c.Parsed
		lines[i] = verifyLine{explain.Verify(config, q), c.Topic, c.WebhookID, slices.Concat(c.Notes, c.Warnings)}
	}
	return lines, err
}

func printVerdicts(io *streams, lines []verifyLine, asJSON bool) (result error) {
	for _, line := range lines {
		text := io.paint(green, "✓ valid")
		if !line.Valid {
			text = io.paint(red, "✗ not valid") + ": " + termsafe.Line(line.Cause)
			result = exitFailed
		}
		if len(lines) > 1 {
			text = termsafe.Line(line.Topic+"  "+line.WebhookID) + "  " + text
		}
		if !asJSON {
			fmt.Fprintln(io.out, text)
		} else if err := io.json(line); err != nil {
			return err
		}
	}
	return result
}
