package sender

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"
)

// ErrRemote is why a [Client] without AllowRemote refuses a URL.
var ErrRemote = errors.New("neither loopback nor a private address")

// nextAddressAfter is how long one address may stay silent before the next is
// tried beside it.
const nextAddressAfter = 250 * time.Millisecond

type handshakeError struct{ error }

func (e handshakeError) Unwrap() error { return e.error }

// Check resolves the URL's host without connecting, and returns why the client
// could not send there.
func (c *Client) Check(ctx context.Context, url string) error {
	_, err := c.addresses(ctx, url)
	return err
}

// Probe returns nil if something accepts connections at the URL. It sends
// nothing.
func (c *Client) Probe(ctx context.Context, url string) error {
	addresses, err := c.addresses(ctx, url)
	if err != nil {
		return err
	}
	ctx, cancel := c.connectContext(ctx)
	defer cancel()
	tcp, err := c.dialAny(ctx, addresses)
	if err != nil {
		return err
	}
	return tcp.Close()
}

func (c *Client) addresses(ctx context.Context, url string) ([]string, error) {
	u, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	ctx, cancel := c.connectContext(ctx)
	defer cancel()
	return c.resolve(ctx, u, new(Timing))
}

func (c *Client) connectContext(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, min(cmp.Or(c.ConnectTimeout, ConnectLimit), cmp.Or(c.Timeout, TotalLimit)))
}

func (c *Client) connect(ctx context.Context, u *url.URL, t *Timing) (*conn, error) {
	ctx, cancel := c.connectContext(ctx)
	defer cancel()
	addresses, err := c.resolve(ctx, u, t)
	if err != nil {
		return nil, err
	}

	start := time.Now()
	tcp, err := c.dialAny(ctx, addresses)
	t.Connect = time.Since(start)
	if err != nil {
		return nil, err
	}
	if u.Scheme == "http" {
		return newConn(originOf(u), tcp, tcp), nil
	}

	config := cmp.Or(c.TLS.Clone(), new(tls.Config))
	config.ServerName = cmp.Or(config.ServerName, u.Hostname())
	config.NextProtos = []string{"http/1.1"}
	secure := tls.Client(tcp, config)
	start = time.Now()
	err = secure.HandshakeContext(ctx)
	t.TLS = time.Since(start)
	if err != nil {
		tcp.Close()
		return nil, handshakeError{err}
	}
	return newConn(originOf(u), tcp, secure), nil
}

// resolve returns the addresses that may be dialled. The guard looks at these,
// not at the name, so a name cannot smuggle a public address past it.
func (c *Client) resolve(ctx context.Context, u *url.URL, t *Timing) ([]string, error) {
	ips, err := c.lookUp(ctx, u.Hostname(), t)
	if err != nil {
		return nil, err
	}
	port := u.Port()
	if port == "" {
		port = map[string]string{"http": "80", "https": "443"}[u.Scheme]
	}
	var addresses []string
	for _, ip := range ips {
		if ip = ip.Unmap(); c.AllowRemote || ip.IsLoopback() || ip.IsPrivate() || ip.IsUnspecified() {
			addresses = append(addresses, net.JoinHostPort(ip.String(), port))
		}
	}
	if len(addresses) == 0 {
		return nil, fmt.Errorf("%s is %w", u.Hostname(), ErrRemote)
	}
	return addresses, nil
}

func (c *Client) lookUp(ctx context.Context, host string, t *Timing) ([]netip.Addr, error) {
	if ip, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{ip}, nil
	}
	// A server on localhost may listen on only one of the two, whatever the hosts file says.
	if name := strings.ToLower(strings.TrimSuffix(host, ".")); name == "localhost" || strings.HasSuffix(name, ".localhost") {
		return []netip.Addr{netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback()}, nil
	}
	start := time.Now()
	defer func() { t.DNS = time.Since(start) }()
	if c.lookup != nil {
		return c.lookup(ctx, host)
	}
	return net.DefaultResolver.LookupNetIP(ctx, "ip", host)
}

// dialAny returns the first connection that any of the addresses accepts.
func (c *Client) dialAny(ctx context.Context, addresses []string) (net.Conn, error) {
	type result struct {
		conn net.Conn
		err  error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	results := make(chan result, len(addresses))
	next := time.NewTimer(0)
	defer next.Stop()

	var winner net.Conn
	var failures []error
	for pending := 0; pending > 0 || len(addresses) > 0; {
		select {
		case <-next.C:
			if len(addresses) == 0 {
				continue
			}
			go func(address string) {
				conn, err := c.dial(ctx, address)
				results <- result{conn, err}
			}(addresses[0])
			addresses, pending = addresses[1:], pending+1
			next.Reset(nextAddressAfter)
		case r := <-results:
			pending--
			switch {
			case r.err != nil:
				failures = append(failures, r.err)
				next.Reset(0)
			case winner != nil:
				r.conn.Close()
			default:
				winner, addresses = r.conn, nil
				cancel()
			}
		}
	}
	if winner != nil {
		return winner, nil
	}
	// Silence at one address says more than a refusal at another.
	return nil, failures[max(0, slices.IndexFunc(failures, isTimeout))]
}

func (c *Client) dial(ctx context.Context, address string) (net.Conn, error) {
	if c.dialTCP != nil {
		return c.dialTCP(ctx, address)
	}
	dialer := net.Dialer{KeepAlive: -1}
	return dialer.DialContext(ctx, "tcp", address)
}

func connectOutcome(ctx context.Context, err error) Outcome {
	switch {
	case ctx.Err() != nil:
		return Cancelled
	case isTimeout(err):
		return ConnectTimeout
	case errors.As(err, new(handshakeError)):
		return TLSError
	}
	return Unreachable
}

func isTimeout(err error) bool {
	return errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded)
}
