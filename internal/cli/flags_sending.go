package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// sendingFlags ask for duplicates and forgeries.
type sendingFlags struct {
	cmd *cobra.Command
	plan.Sending
}

func newSendingFlags(cmd *cobra.Command) *sendingFlags {
	f := &sendingFlags{cmd: cmd}
	flags := cmd.Flags()
	flags.IntVar(&f.Copies, "copies", 1, "send each delivery `N` times in all")
	flags.BoolVar(&f.Together, "together", false, "release the copies at the same instant")
	flags.BoolVar(&f.NewID, "new-id", false, "give each copy its own Webhook-Id, as a second subscription would")
	flags.StringVar(&f.Signature, "signature", "", "the `kind` of signature: valid, wrong, missing, short or hex")
	flags.IntVar(&f.Expect, "expect", 0, "the `status` that counts as success (default: any 2xx)")
	_ = cmd.RegisterFlagCompletionFunc("signature", cobra.FixedCompletions(plan.Signatures(), cobra.ShellCompDirectiveNoFileComp))
	return f
}

// sending checks the flags.
func (f *sendingFlags) sending() (how plan.Sending, err error) {
	how = f.Sending
	switch {
	case how.Copies < 1 || how.Copies > plan.MaxCopies:
		return how, fmt.Errorf("--copies: %d is not from 1 to %d; for load, use hookdrill burst", how.Copies, plan.MaxCopies)
	case f.cmd.Flags().Changed("expect") && (how.Expect < 200 || how.Expect > 599):
		return how, fmt.Errorf("--expect: %d is not a final HTTP status; use 200 to 599", how.Expect)
	}
	if how.Signature != "" {
		if how.Signature, err = settings.OneOf(how.Signature, plan.Signatures()...); err != nil {
			return how, fmt.Errorf("--signature: %w", err)
		}
	}
	return how, notEmpty(f.cmd.Flags(), "signature")
}
