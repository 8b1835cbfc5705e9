package tui

import (
	"strings"
	"testing"
)

func TestCredentialsAreHiddenAndCopiedOnlyOnRequest(t *testing.T) {
	const token = "tok-1234567890"
	copied := fakeClipboard(t)
	o := options(t, newHandler(t))
	o.Headers = []string{"Authorization: Bearer " + token, "X-Own: " + secret}
	s := start(t, o).resize(140, 70)
	copyTwice := func() {
		t.Helper()
		s.keys("c").see("has credentials: Authorization, X-Own").keys("enter")
		if got := <-copied; strings.Contains(got, token) || !strings.Contains(got, "X-Shopify-Hmac-Sha256") {
			t.Errorf("unasked, copied %.800s", got)
		}
		s.keys("c").see("has credentials").keys("down", "enter")
		if got := <-copied; !strings.Contains(got, token) || strings.Contains(got, secret) {
			t.Errorf("on request, copied %.800s", got)
		}
	}
	copyTwice()
	s.keys("enter").see("✓ 200").keys("2").see(`Authorization: \[hidden\]`, `X-Own: \[hidden\]`)
	copyTwice()
}
