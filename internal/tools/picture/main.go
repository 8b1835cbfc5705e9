// Picture draws the README's picture of the UI: it runs the demo in tmux, types
// a few keys, and writes the screen as SVG. From the top of the repository:
//
//	go run ./internal/tools/picture > docs/ui.svg
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

const columns, rows = 104, 25

// Each step is keys for tmux, and the pause after them.
var steps = []struct {
	keys  []string
	pause time.Duration
}{
	{nil, time.Second},
	{[]string{"Enter"}, 300 * time.Millisecond},
	{[]string{"d"}, 300 * time.Millisecond},
	{[]string{"x"}, 300 * time.Millisecond},
	{[]string{"j", "Enter"}, 300 * time.Millisecond},
	{[]string{"j", "j", "Enter"}, 300 * time.Millisecond},
	{[]string{"j", "Enter"}, 4500 * time.Millisecond},
	{[]string{"j", "Enter"}, 1400 * time.Millisecond},
	{[]string{"k", "k", "k", "Enter"}, 100 * time.Millisecond},
	{[]string{"j", "j", "Enter"}, 3200 * time.Millisecond},
}

func main() {
	screen, err := record()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(svg(screen))
}

func record() (string, error) {
	folder, err := os.MkdirTemp("", "hookdrill-picture-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(folder)
	binary := filepath.Join(folder, "hookdrill")
	if out, err := exec.Command("go", "build", "-o", binary, ".").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	tmux := func(args ...string) *exec.Cmd {
		return exec.Command("tmux", append([]string{"-u", "-S", filepath.Join(folder, "socket"), "-f", os.DevNull}, args...)...)
	}
	err = tmux("new-session", "-d", "-x", strconv.Itoa(columns), "-y", strconv.Itoa(rows),
		"env", "-u", "CI", "-u", "NO_COLOR", "TERM=xterm-256color", binary, "demo").Run()
	if err != nil {
		return "", fmt.Errorf("tmux: %w", err)
	}
	defer func() { _ = tmux("send-keys", "q").Run(); time.Sleep(time.Second) }()
	for _, step := range steps {
		if err := tmux(append([]string{"send-keys"}, step.keys...)...).Run(); err != nil {
			return "", fmt.Errorf("tmux: %w", err)
		}
		time.Sleep(step.pause)
	}
	screen, err := tmux("capture-pane", "-p", "-e").Output()
	return string(screen), err
}
