package dispatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/explain"
)

// A Target is the server that deliveries go to.
type Target struct {
	// Origin is the scheme, host and port, as in "http://localhost:3000".
	Origin string
	// Path, with its query, replaces every route's own unless it is "".
	Path string
	// Source says where the origin came from.
	Source string
}

// URL is where a route with this path is delivered. Whatever a file says the
// path is, it cannot extend the host's name.
func (t Target) URL(routePath string) string {
	return t.Origin + "/" + strings.TrimPrefix(cmp.Or(t.Path, routePath), "/")
}

func (t Target) String() string { return strings.TrimPrefix(t.Origin, "http://") + t.Path }

// parseTarget reads 3000, localhost:3000/hooks, a URL, or a path alone.
func parseTarget(text string) (Target, error) {
	if method := envelope.MethodOf(text); method != envelope.HTTP {
		return Target{}, fmt.Errorf("hookdrill does not publish to a cloud; in place of that address, post the same envelope "+
			"to your consumer with --delivery-method %s --to 3000/PATH, or print it with --delivery-method %[1]s --dry-run", method)
	}
	u, err := url.Parse(asURL(text))
	switch {
	case err == nil && u.User != nil, err != nil && strings.Contains(text, "@"):
		return Target{}, errors.New("the address holds a login, which Shopify would not send; use --header 'Authorization: …' if you need one")
	case err != nil, u.Scheme != "http" && u.Scheme != "https", u.Hostname() == "":
		return Target{}, fmt.Errorf("%.80q is not an address; write 3000, localhost:3000/webhooks or an http or https URL", text)
	}
	if port, err := strconv.ParseUint(cmp.Or(u.Port(), "80"), 10, 16); err != nil || port == 0 {
		return Target{}, fmt.Errorf("%.20s is not a port; use 1 to 65535", u.Port())
	}
	var t Target
	if !strings.HasPrefix(text, "/") {
		t.Origin = u.Scheme + "://" + u.Host
	}
	if u.Path != "" || u.RawQuery != "" {
		t.Path = u.RequestURI()
	}
	return t, nil
}

func asURL(text string) string {
	first, _, _ := strings.Cut(text, "/")
	switch {
	case strings.HasPrefix(text[len(first):], "//") && strings.HasSuffix(first, ":"):
		return text
	case first == "":
		return "http://localhost" + text
	case strings.Trim(strings.TrimPrefix(first, ":"), "0123456789") == "":
		return "http://localhost:" + strings.TrimPrefix(text, ":")
	}
	return "http://" + text
}

// A SeveralPortsError means that the user has to pick one.
type SeveralPortsError struct{ Listeners []appconfig.Listener }

func (e *SeveralPortsError) Error() string {
	ports := make([]string, len(e.Listeners))
	for i, l := range e.Listeners {
		ports[i] = fmt.Sprintf("%d (%s)", l.Port, l.Process)
	}
	return fmt.Sprintf("the app listens on several ports: %s; pick one, as in --to %d", strings.Join(ports, ", "), e.Listeners[0].Port)
}

// Target finds where to send. It looks anew each time, as dev servers move.
func (s *Setup) Target(ctx context.Context) (Target, error) {
	const localhostProxy = "://localhost:3458" // shopify app dev --use-localhost, which speaks only HTTPS
	t := s.To
	if t.Origin != "" {
		if t.Origin == "http"+localhostProxy && s.App.CertFile != "" && !strings.Contains(s.Setting("to").Value, "://") {
			t.Origin = "https" + localhostProxy
		}
		t.Source = s.Setting("to").Source
		return t, nil
	}
	if port := s.App.Port; port.Value != "" {
		t.Origin, t.Source = "http://"+net.JoinHostPort("localhost", port.Value), port.Source
		return t, nil
	}
	listeners, err := s.App.Listeners(ctx)
	switch {
	case err != nil:
		return t, err
	case len(listeners) > 1:
		return t, &SeveralPortsError{listeners}
	case len(listeners) == 1:
		t.Origin, t.Source = ListenerOrigin(listeners[0]), fmt.Sprintf("process %d (%s)", listeners[0].PID, listeners[0].Process)
	default:
		t.Origin, t.Source = "http://localhost:3000", Default
	}
	return t, nil
}

// ListenerOrigin is the address of one of the app's processes.
func ListenerOrigin(l appconfig.Listener) string {
	if l.TLS {
		return "https://localhost:" + strconv.Itoa(l.Port)
	}
	return "http://localhost:" + strconv.Itoa(l.Port)
}

// Up reports whether something accepts connections at the address. It sends nothing.
func (s *Setup) Up(ctx context.Context, url string) bool { return s.line.client.Probe(ctx, url) == nil }

// ErrNeverUp is wrapped by the error of a wait that was in vain.
var ErrNeverUp = errors.New("nothing started listening")

// Wait returns once the handler listens.
func (s *Setup) Wait(ctx context.Context, limit time.Duration) error {
	deadline := time.Now().Add(limit)
	for {
		t, err := s.Target(ctx)
		if err == nil {
			err = s.Allowed(ctx, t.Origin)
		}
		if err != nil || s.Up(ctx, t.Origin) {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("%w on %s within %s; check the server's log, and --to", ErrNeverUp, t, explain.Duration(limit))
		}
		if !Sleep(ctx, 50*time.Millisecond) {
			return ctx.Err()
		}
	}
}

// Sleep waits, and reports false if the context ended first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
