package tui_test

import (
	"os"
	"slices"
	"testing"

	"github.com/hookdrill/hookdrill/internal/cli"
	"github.com/hookdrill/hookdrill/internal/runner"
	"github.com/hookdrill/hookdrill/internal/termquiet"
	"github.com/hookdrill/hookdrill/tui"
)

// The test binary also plays the user's app and, with RUN_HOOKDRILL set, the program.
func TestMain(m *testing.M) {
	termquiet.Restore()
	switch {
	case slices.Equal(os.Args[1:], []string{tui.TestAppArgument}):
		tui.PlayApp()
	case runner.IsSupervisor(), os.Getenv("RUN_HOOKDRILL") != "":
		os.Exit(cli.Main())
	default:
		os.Exit(m.Run())
	}
}
