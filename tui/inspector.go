package tui

import (
	"fmt"
	"net"
	"os/exec"
	"runtime"

	"github.com/hookdrill/hookdrill/inspector"
)

// openInspector starts the inspector the first time, and leaves it running until the UI ends.
func (m *model) openInspector() {
	if m.inspector == "" {
		l, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			m.complain(fmt.Errorf("cannot open a port for the inspector (%w); try hookdrill inspect --port N", err))
			return
		}
		url, wait := inspector.Start(m.ctx, m.dispatcher, l)
		m.inspector = url
		m.workers.Go(func() {
			if err := wait(); err != nil {
				m.mailbox.post(func() { m.inspector = ""; m.complain(err) })
			}
		})
	}
	openBrowser(m.inspector)
	m.say(plain, "the inspector is at "+m.inspector)
}

// openBrowser is replaced in tests. Where it fails, the URL is on the screen.
var openBrowser = func(url string) {
	cmd := exec.Command("xdg-open", url)
	switch runtime.GOOS {
	case "darwin":
		cmd = exec.Command("open", url)
	case "windows":
		cmd = exec.Command("rundll32", "url.dll,FileProtocolHandler", url)
	}
	go func() { _ = cmd.Run() }()
}
