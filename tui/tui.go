// Package tui is hookdrill's terminal UI. It is one of the program's own front
// ends and no library, so nothing in it is a promise to other programs.
//
// model.go holds the state, keys.go the keys and commands.go what they do. Each
// pane and each dialog has a file of its own.
package tui

import (
	"context"
	"errors"
	"io"
	"os"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/demo"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// Run shows the UI on the process's terminal until the user quits or the
// context ends. The demo passes its handler's habits, whose topics are listed first.
func Run(ctx context.Context, o settings.Options, habits []demo.Habit) error {
	initStyles(os.Stdout)
	d, err := dispatch.Open(o)
	if several, ok := errors.AsType[*appconfig.SeveralConfigsError](err); ok {
		prompt := newConfigPrompt(several.Names)
		if err := runProgram(ctx, prompt); err != nil || prompt.chosen == "" {
			return err
		}
		o.App.Config = prompt.chosen
		d, err = dispatch.Open(o)
	}
	if err != nil {
		return err
	}
	defer d.Close()

	m := newModel(ctx, d, habits, os.Stdout)
	defer m.close()
	return runProgram(ctx, m)
}

// runProgram installs no signal handler, because a signal ends the context.
func runProgram(ctx context.Context, m tea.Model) error {
	program := tea.NewProgram(m, tea.WithAltScreen(), tea.WithMouseCellMotion(), tea.WithoutSignalHandler())
	stopWatching := context.AfterFunc(ctx, program.Quit)
	defer stopWatching()
	if _, err := program.Run(); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return ctx.Err()
}
