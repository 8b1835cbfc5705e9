// Package tui is hookdrill's terminal UI. It is the program's own front end,
// and no library: nothing in it is a promise to other programs.
//
// model.go holds the state and keys.go every key; each pane and dialog has a file.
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
// context ends. The demo passes its handler's habits, to be listed first.
func Run(ctx context.Context, o settings.Options, habits []demo.Habit) error {
	useTheme(os.Stdout)
	d, err := dispatch.Open(o)
	if several, ok := errors.AsType[*appconfig.SeveralConfigsError](err); ok {
		question := newConfigQuestion(several.Names)
		if err := show(ctx, question); err != nil || question.answer == "" {
			return err
		}
		o.App.Config = question.answer
		d, err = dispatch.Open(o)
	}
	if err != nil {
		return err
	}
	defer d.Close()

	m := newModel(ctx, d, habits, os.Stdout)
	defer m.close()
	return show(ctx, m)
}

// show leaves signals to the context.
func show(ctx context.Context, m tea.Model) error {
	program := tea.NewProgram(m, tea.WithAltScreen(), tea.WithMouseCellMotion(), tea.WithoutSignalHandler())
	defer context.AfterFunc(ctx, program.Quit)()
	if _, err := program.Run(); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return ctx.Err()
}
