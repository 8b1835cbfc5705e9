package drill

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
)

// shell runs a line in cmd.exe, which does not read Go's quoting of arguments:
// with /s it takes all between the outer quotes as it is.
func shell(ctx context.Context, line string) *exec.Cmd {
	program := cmp.Or(os.Getenv("ComSpec"), "cmd.exe")
	cmd := exec.CommandContext(ctx, program)
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: syscall.EscapeArg(program) + ` /d /s /c "` + line + `"`}
	cmd.Cancel = func() error {
		if exec.Command("taskkill", "/t", "/f", "/pid", strconv.Itoa(cmd.Process.Pid)).Run() != nil {
			return cmd.Process.Kill()
		}
		return nil
	}
	return cmd
}

// shellWord quotes one argument for cmd.exe, where quotes hide neither a
// variable nor another quote: a word with those gets a caret before each sign.
func shellWord(word string) string {
	const signs = `"%^&|<>()`
	quoted := syscall.EscapeArg(word)
	if !strings.ContainsAny(word, signs) {
		return quoted
	}
	var escaped strings.Builder
	for _, r := range quoted {
		if strings.ContainsRune(signs, r) {
			escaped.WriteByte('^')
		}
		escaped.WriteRune(r)
	}
	return escaped.String()
}
