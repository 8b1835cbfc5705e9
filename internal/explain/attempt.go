package explain

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

// A Failure is an attempt that did not get the answer that was wanted.
type Failure struct {
	sender.Delivery
	Attempt sender.Attempt
	// SecretSource is where the secret came from, such as ".env".
	SecretSource string
	// AddressFlag is the flag that sets the address, such as "--to".
	AddressFlag string
	// RoutePath is where the app's config sends the topic, if it has one place for it.
	RoutePath string
	// Forged is true when the signature was wrong on purpose.
	Forged bool
	// Expect is the status that was wanted; 0 is any 2xx.
	Expect                          int
	Timeout, ConnectTimeout, Linger time.Duration
}

// Cause says in one line what probably went wrong, and what to do next.
func (f Failure) Cause() string {
	switch f.Attempt.Outcome {
	case sender.Unreachable:
		return f.unreachable()
	case sender.ConnectTimeout:
		return fmt.Sprintf("no connection to %s within %s; the server is stuck or overloaded, or a firewall drops the request",
			f.url().Host, Duration(f.ConnectTimeout))
	case sender.TLSError:
		return f.handshake()
	case sender.Timeout:
		return f.timeout()
	case sender.Broken:
		return f.broken()
	case sender.Cancelled:
		return "cancelled before the answer came"
	}
	return f.answer()
}

func (f Failure) url() *url.URL {
	if u, err := url.Parse(f.URL); err == nil {
		return u
	}
	return new(url.URL)
}

func (f Failure) unreachable() string {
	err := f.Attempt.Err
	_, dns := errors.AsType[*net.DNSError](err)
	_, dial := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, sender.ErrRemote):
		return fmt.Sprintf("%v; add --allow-remote if you mean to send there", err)
	case dns:
		return fmt.Sprintf("the name %s does not resolve; check %s", f.url().Hostname(), f.AddressFlag)
	case dial && strings.Contains(err.Error(), "refused"): // Windows has its own code for it
		return fmt.Sprintf("nothing is listening on %s; start your server, or name its port with %s", f.url().Host, f.AddressFlag)
	}
	return fmt.Sprintf("cannot reach %s: %v", f.url().Host, err)
}

func (f Failure) handshake() string {
	err := f.Attempt.Err
	switch {
	case errors.As(err, new(tls.RecordHeaderError)):
		return fmt.Sprintf("%s does not speak HTTPS; use http:// in %s", f.url().Host, f.AddressFlag)
	case errors.As(err, new(x509.HostnameError)):
		return fmt.Sprintf("the certificate is not for %s; use the name that it is for, or --insecure", f.url().Hostname())
	case errors.As(err, new(x509.UnknownAuthorityError)):
		return "the certificate's authority is unknown; name it with --ca FILE, or use --insecure"
	}
	return fmt.Sprintf("the TLS handshake failed (%v); check the certificate, or use --insecure", err)
}

func (f Failure) timeout() string {
	const fix = "answer first and do the work afterwards"
	a, limit := f.Attempt, Duration(f.Timeout)
	switch {
	case a.LateStatus != 0:
		return fmt.Sprintf("the handler answered %d after %s, past the limit of %s; %s", a.LateStatus, Duration(a.Late), limit, fix)
	case a.Status != 0:
		return fmt.Sprintf("the answer began (%d) but did not end within %s; end the response", a.Status, limit)
	case f.Linger > 0:
		return fmt.Sprintf("no answer within %s, nor while lingering for up to %s; look for a path through the handler that never answers", limit, Duration(f.Linger))
	}
	return fmt.Sprintf("no answer within %s; %s (--linger 30s shows how late it is)", limit, fix)
}

func (f Failure) broken() string {
	a := f.Attempt
	switch {
	case a.Status != 0:
		return fmt.Sprintf("the answer (%d) broke off before its end; look for a crash or a wrong Content-Length", a.Status)
	case a.Timing.FirstByte != 0:
		return fmt.Sprintf("%v; check that %s is your web server", a.Err, f.url().Host)
	case strings.Contains(fmt.Sprint(a.Err), "remote error: tls"): // under TLS 1.3 this comes after the handshake
		return fmt.Sprintf("the server ended the TLS session (%v); ask for no client certificate on the webhook route", a.Err)
	case f.url().Scheme == "http":
		return "the server closed the connection without an answer; look in its log for a crash, or use https:// if it speaks TLS"
	}
	return "the server closed the connection without an answer; look in its log for a crash"
}
