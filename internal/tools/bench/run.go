//go:build linux

package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"
)

// installableApp fetches a token when its home page is opened, as an embedded app does.
const installableApp = `
const server = require("http").createServer(async (request, response) => {
  const query = new URL(request.url, "http://localhost").searchParams;
  await fetch("https://" + query.get("shop") + "/admin/oauth/access_token", {
    method: "POST",
    body: new URLSearchParams({
      client_secret: process.env.SHOPIFY_API_SECRET,
      grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
      subject_token: query.get("id_token"),
    }),
  });
  response.end();
});
server.listen(process.env[process.argv[2]] ?? 0, "127.0.0.1", () => console.log("listening"));
`

// measureRun compares an app's own start with the time until hookdrill run has installed it.
func measureRun(l *lab) ([]result, error) {
	if err := os.WriteFile(l.path("app.cjs"), []byte(installableApp), 0o600); err != nil {
		return nil, err
	}
	const installed = "installed by token exchange"
	times, err := race(11,
		untilLine("listening", func() *exec.Cmd { return l.command("node", "app.cjs", "PORT") }),
		untilLine(installed, func() *exec.Cmd { return l.hookdrill("run", "run", "--", "node", "app.cjs", "PORT") }),
		untilLine(installed, func() *exec.Cmd { return l.hookdrill("run", "run", "--", "node", "app.cjs", "NO_SUCH_PORT") }),
	)
	if err != nil {
		return nil, err
	}
	added := func(what string, with time.Duration) result {
		extra := with - times[0]
		figures := fmt.Sprintf("**%s**: %s against %s", ms(extra), ms(with), ms(times[0]))
		return result{what, figures}
	}
	return []result{
		added("What `run` adds to a Node app's own start, install included", times[1]),
		added("The same, for an app that ignores `PORT`", times[2]),
	}, nil
}

// untilLine times a process from its start until it prints the text, and then interrupts it.
func untilLine(text string, command func() *exec.Cmd) trial {
	return func() (time.Duration, error) {
		cmd := command()
		out, err := cmd.StdoutPipe()
		if err != nil {
			return 0, err
		}
		start := time.Now()
		if err := cmd.Start(); err != nil {
			return 0, err
		}
		interrupt := func() { _ = cmd.Process.Signal(os.Interrupt) }
		giveUp := time.AfterFunc(30*time.Second, interrupt)
		defer func() {
			giveUp.Stop()
			interrupt()
			_ = cmd.Wait() // it was interrupted
		}()
		for lines := bufio.NewScanner(out); lines.Scan(); {
			if strings.Contains(lines.Text(), text) {
				return time.Since(start), nil
			}
		}
		return 0, fmt.Errorf("%s never printed %q", cmd, text)
	}
}
