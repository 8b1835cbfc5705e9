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
	if m.inspectorURL == "" {
		if err := m.startInspector(); err != nil {
			m.showError(err)
			return
		}
	}
	openBrowser(m.inspectorURL)
	m.showMessage(plain, "the inspector is at "+m.inspectorURL)
}

func (m *model) startInspector() error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return fmt.Errorf("cannot open a port for the inspector (%w); try hookdrill inspect --port N", err)
	}
	url, wait := inspector.Start(m.ctx, m.dispatcher, listener)
	m.inspectorURL = url
	m.workers.Go(func() {
		if err := wait(); err != nil {
			m.mailbox.post(func() {
				m.inspectorURL = ""
				m.showError(err)
			})
		}
	})
	return nil
}

// openBrowser is replaced in tests. It may fail without a word, since the URL is on the screen.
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
