package settings

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/envelope"
)

// A Target is the server that deliveries go to.
type Target struct {
	// Origin is the scheme, host and port, as in "http://localhost:3000".
	Origin string
	// Path, with its query, replaces every route's own unless it is "".
	Path string
	// Source says where the origin came from.
	Source Source
}

// URL is where a route with this path is delivered. Whatever a file says the
// path is, it cannot extend the host's name.
func (t Target) URL(routePath string) string {
	return t.Origin + "/" + strings.TrimPrefix(cmp.Or(t.Path, routePath), "/")
}

func (t Target) String() string { return strings.TrimPrefix(t.Origin, "http://") + t.Path }

// WithPath is what to type in --to for another path on this server. It leaves out
// the port of a hookdrill run, which changes with each run.
func (t Target) WithPath(path string) string {
	t.Path = path
	if t.Source == fromRun {
		t.Origin = ""
	}
	return t.String()
}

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
	first := text
	if end := strings.IndexAny(text, "/?#"); end >= 0 {
		first = text[:end]
	}
	switch {
	case strings.HasPrefix(text[len(first):], "//") && strings.HasSuffix(first, ":"):
		return text
	case strings.HasPrefix(text, "/"):
		return "http://localhost" + text
	case first != "" && strings.Trim(strings.TrimPrefix(first, ":"), "0123456789") == "":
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

// FindTarget finds where to send. It looks again each time, as dev servers change their port.
func (c *Config) FindTarget(ctx context.Context) (Target, error) {
	if c.Run != nil {
		return c.runTarget(ctx)
	}
	target := c.To
	if target.Origin != "" {
		target.Source = c.Setting("to").Source
		if c.meansLocalhostProxy() {
			target.Origin = "https://" + localhostProxy
		}
		return target, nil
	}
	if port := fromApp(c.App.Port); port.Value != "" {
		target.Origin = "http://" + net.JoinHostPort("localhost", port.Value)
		target.Source = port.Source
		return target, nil
	}
	listeners, err := c.App.Listeners(ctx)
	switch {
	case err != nil:
		return target, err
	case len(listeners) > 1:
		return target, &SeveralPortsError{listeners}
	case len(listeners) == 1:
		only := listeners[0]
		target.Origin = ListenerOrigin(only)
		target.Source = Source{Kind: FromApp, Name: fmt.Sprintf("process %d (%s)", only.PID, only.Process)}
	default:
		target.Origin = "http://localhost:3000"
		target.Source = Default
	}
	return target, nil
}

// localhostProxy is where shopify app dev --use-localhost listens. It speaks only HTTPS.
const localhostProxy = "localhost:3458"

// meansLocalhostProxy reports whether the user named that proxy without a scheme.
func (c *Config) meansLocalhostProxy() bool {
	hasScheme := strings.Contains(c.Setting("to").Value, "://")
	return c.To.Origin == "http://"+localhostProxy && c.App.CertFile != "" && !hasScheme
}

// ListenerOrigin is the address of one of the app's processes.
func ListenerOrigin(l appconfig.Listener) string {
	if l.TLS {
		return "https://localhost:" + strconv.Itoa(l.Port)
	}
	return "http://localhost:" + strconv.Itoa(l.Port)
}

// TargetFlag is what this command calls the flag that sets the target.
func (c *Config) TargetFlag() string {
	if c.SetByFlag("to") {
		return c.Setting("to").Source.Name
	}
	return "--to"
}
