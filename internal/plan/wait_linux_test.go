package plan_test

import (
	"errors"
	"fmt"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
)

// The socket holds its port from the start, and refuses connections until it listens.
func TestWaitEndsWhenTheHandlerListens(t *testing.T) {
	socket := must(syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0))
	defer syscall.Close(socket)
	if err := syscall.Bind(socket, &syscall.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}}); err != nil {
		t.Fatal(err)
	}
	port := must(syscall.Getsockname(socket)).(*syscall.SockaddrInet4).Port
	synctest.Test(t, func(t *testing.T) {
		s, start := settingstest.Load(t, settingstest.Options(t, fmt.Sprint("to=127.0.0.1:", port))), time.Now()
		time.AfterFunc(3*time.Second, func() { _ = syscall.Listen(socket, 1) })
		if err := plan.WaitForHandler(t.Context(), s, time.Second); !errors.Is(err, plan.ErrNeverUp) {
			t.Errorf("a short wait: %v", err)
		}
		if err := plan.WaitForHandler(t.Context(), s, time.Minute); err != nil || time.Since(start).Round(time.Second) != 3*time.Second {
			t.Errorf("a long wait: %v after %s", err, time.Since(start))
		}
	})
}
