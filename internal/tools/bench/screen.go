//go:build linux

package main

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/creack/pty"
)

// patience ends a program that never shows what is waited for.
const patience = 20 * time.Second

// ui times the UI from its start until a terminal, which responds to no query, has been sent this text.
func (l *lab) ui(home, text string) trial {
	return func() (time.Duration, error) {
		cmd := l.hookdrill(home, "--to", l.server.URL)
		start := time.Now()
		terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Cols: 120, Rows: 40})
		if err != nil {
			return 0, err
		}
		defer terminal.Close()
		defer bound(cmd)()
		var screen strings.Builder
		for chunk := make([]byte, 1<<16); !strings.Contains(screen.String(), text); {
			n, err := terminal.Read(chunk)
			screen.Write(chunk[:n])
			if err != nil {
				return 0, fmt.Errorf("the UI never showed %q, only %.200q", text, screen.String())
			}
		}
		return time.Since(start), nil
	}
}

// bound kills a process when patience runs out, or when the returned function is called.
func bound(cmd *exec.Cmd) (end func()) {
	kill := func() { _ = cmd.Process.Kill() } // it may have ended already
	timer := time.AfterFunc(patience, kill)
	return func() {
		timer.Stop()
		kill()
		_ = cmd.Wait()
	}
}

// inspector times inspect from its start until it has served all that the page's
// first screen takes from the history. A browser's own time would only hide a difference.
func (l *lab) inspector(home string, newest int) trial {
	return func() (time.Duration, error) {
		cmd := l.hookdrill(home, "inspect", "--to", l.server.URL)
		out, err := cmd.StdoutPipe()
		start := time.Now()
		if err == nil {
			err = cmd.Start()
		}
		if err != nil {
			return 0, err
		}
		defer bound(cmd)()
		line, _ := bufio.NewReader(out).ReadString('\n')
		page, err := url.ParseRequestURI(strings.TrimSpace(line))
		if err != nil {
			return 0, fmt.Errorf("inspect printed no URL: %w", err)
		}
		delivery := fmt.Sprint("/api/deliveries/", newest)
		for _, page.Path = range []string{"/", "/api/deliveries", delivery, delivery + "/body", delivery + "/1"} {
			if err := fetch(page); err != nil {
				return 0, err
			}
		}
		return time.Since(start), nil
	}
}

func fetch(page *url.URL) error {
	res, err := http.Get(page.String())
	if err != nil {
		return err
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusOK {
		return fmt.Errorf("the inspector responded with %s for %s", res.Status, page.Path)
	}
	_, err = io.Copy(io.Discard, res.Body)
	return err
}

func measureStart(l *lab) ([]result, error) {
	times, err := race(21, l.ui("start", "quit")) // the last word of a frame
	if err != nil {
		return nil, err
	}
	return []result{{"The UI's first frame", "**" + ms(times[0]) + "**"}}, nil
}

// measureFrame runs the UI's own benchmark, as only that can reach its model.
func measureFrame(l *lab) ([]result, error) {
	out, err := output(exec.CommandContext(l.ctx, "go", "test", "github.com/hookdrill/hookdrill/tui", "-run", "^$", "-bench", "^BenchmarkFrame$"))
	if err != nil {
		return nil, err
	}
	words := strings.Fields(out)
	metric := func(unit string) float64 {
		i := slices.Index(words, unit)
		if i < 1 {
			err = fmt.Errorf("BenchmarkFrame reported no %s", unit)
			return 0
		}
		value, _ := strconv.ParseFloat(words[i-1], 64) // go test wrote it
		return value
	}
	frame, few, many := time.Duration(metric("ns/op")), metric("MB-after-10k"), metric("MB-after-100k")
	return []result{{
		"A frame of the UI with 10,000 deliveries and 100 in flight",
		fmt.Sprintf("**%s**; a heap of %.0f MB after 10,000 and %.0f MB after 100,000", ms(frame), few, many),
	}}, err
}
