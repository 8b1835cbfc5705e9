//go:build unix

package tui

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-osc52/v2"
)

func TestEditSendAndSave(t *testing.T) {
	h := newHandler(t)
	o := options(t, h)
	s := start(t, o)

	t.Setenv("VISUAL", `printf '{"id": 9007199254740993,\n "note": "a/b",' >`)
	s.keys("e").see("line 2, column 16", `e\s+opens\s+it\s+again`)
	t.Setenv("VISUAL", `printf '"ok": 1.0}' >>`)
	s.keys("e").see(`▸\(edited\)`, "enter sends it")
	s.keys("enter").see("✓ 200")
	if _, body := h.last(); body != `{"id":9007199254740993,"note":"a\/b","ok":1.0}` {
		t.Errorf("sent %s", body)
	}

	s.keys("S", "../up", "enter").see("cannot name a case")
	s.keys("ctrl+u", "vip", "enter").see("saved as .hookdrill/orders/create/vip.json", "▸vip")
	s.keys("S", "vip", "enter").see("already exists").keys("enter").see("saved as")
	if saved, _ := os.ReadFile(filepath.Join(o.App.Dir, ".hookdrill/orders/create/vip.json")); !strings.Contains(string(saved), "9007199254740993") {
		t.Errorf("saved %s", saved)
	}

	t.Setenv("VISUAL", `printf '{"id":7}' >`)
	s.keys("right", "e").see(`✓ 200 .* edit of 1`)
	if r, body := h.last(); body != `{"id":7}` || r.Header.Get("X-Shopify-Order-Id") != "7" {
		t.Errorf("replayed %s with %v", body, r.Header)
	}
}

type writes chan string

func (w writes) Write(p []byte) (int, error) { w <- string(p); return len(p), nil }

func TestCopy(t *testing.T) {
	t.Setenv("SSH_CONNECTION", "")
	t.Setenv("TMUX", "")
	copied := make(writes, 2)
	systemClipboard = func(text string) error {
		if strings.Contains(text, "curl ") {
			copied <- text
			return nil
		}
		return errors.New("no clipboard")
	}
	h := newHandler(t)
	s := start(t, options(t, h))
	s.mailbox.post(func() { s.terminal = copied })
	s.keys("enter").see("✓ 200").keys("c").see("copied a curl command")
	r, body := h.last()
	if curl := <-copied; !strings.Contains(curl, r.Header.Get("X-Shopify-Hmac-Sha256")) || strings.Contains(curl, secret) {
		t.Errorf("copied %.600s", curl)
	}
	s.keys("y").see("through the terminal", "history export 1 --format body")
	if got := <-copied; got != osc52.New(body).String() {
		t.Errorf("the terminal got %.80q", got)
	}
}
