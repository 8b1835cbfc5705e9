package dispatch

import (
	"crypto/tls"
	"crypto/x509"
	"strings"
	"sync"

	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/sender"
)

// A transport holds the connections that were made with one set of settings.
type transport struct {
	client    *sender.Client
	loadRoots func()
}

func newTransport(c settings.Connection) *transport {
	client := &sender.Client{
		Timeout: c.Timeout, ConnectTimeout: c.ConnectTimeout, Linger: c.Linger, AllowRemote: c.AllowRemote,
		TLS: &tls.Config{InsecureSkipVerify: c.Insecure},
	}
	return &transport{client: client, loadRoots: sync.OnceFunc(func() {
		roots, err := x509.SystemCertPool()
		if err != nil {
			roots = x509.NewCertPool()
		}
		roots.AppendCertsFromPEM([]byte(c.TrustedPEM))
		client.TLS.RootCAs = roots
	})}
}

// clientFor loads the system's authorities at the first HTTPS address. That is
// slow, so plain HTTP never pays for it, and no attempt's time includes it.
func (d *Dispatcher) clientFor(c settings.Connection, url string) *sender.Client {
	t := d.transportFor(c)
	if strings.HasPrefix(url, "https:") {
		t.loadRoots()
	}
	return t.client
}

func (d *Dispatcher) transportFor(c settings.Connection) *transport {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.transports[c] == nil {
		d.transports[c] = newTransport(c)
	}
	return d.transports[c]
}

// closeTransports closes the idle connections. The caller holds d.mu.
func (d *Dispatcher) closeTransports() {
	for _, t := range d.transports {
		t.client.Close()
	}
	clear(d.transports)
}
