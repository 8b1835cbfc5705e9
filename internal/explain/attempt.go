package explain

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"syscall"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/sender"
)

// A Failure is an attempt that did not get the response that was wanted.
type Failure struct {
	sender.Delivery
	Attempt sender.Attempt
	// SecretSource is where the secret came from, such as ".env".
	SecretSource string
	// AddressFlag is the flag that sets the address, such as "--to".
	AddressFlag string
	// UnderRun is true when hookdrill has started the app.
	UnderRun bool
	// RoutePath is where the app's config sends the topic, if it has one place for it.
	RoutePath string
	// AppTopics are the topics that the app subscribes to, and LikelyPath is where it probably takes others.
	AppTopics   []string
	LikelyPath  string
	Topic, Shop string
	// ShopIsReal is true when the shop is a store of the user's, and not one that hookdrill makes up.
	ShopIsReal bool
	// Forged is true when the signature was wrong on purpose. Signature is then the
	// header's value, and ValidSignatureLength how long the right one is.
	Forged               bool
	Signature            string
	ValidSignatureLength int
	// Expect is the status that was wanted; 0 is any 2xx.
	Expect                          int
	Timeout, ConnectTimeout, Linger time.Duration

	// gist is the handler's own error, which Advice looks up once.
	gist string
}

// Advice says what went wrong, as far as the attempt shows, and what to do next.
func (f Failure) Advice() advice.Advice {
	switch f.Attempt.Outcome {
	case sender.Unreachable:
		return f.unreachable()
	case sender.ConnectTimeout:
		return advise(fmt.Sprintf("no connection to %s within %s", f.url().Host, Duration(f.ConnectTimeout)),
			"the server is stuck or overloaded, or a firewall drops the request")
	case sender.TLSError:
		return f.handshake()
	case sender.Timeout:
		return f.timeout()
	case sender.Broken:
		return f.broken()
	case sender.Cancelled:
		return advice.Note("cancelled before the response came")
	}
	f.gist = Gist(f.Attempt.Body)
	return f.response()
}

func advise(cause, fix string) advice.Advice { return advice.Advice{Cause: cause, Fix: fix} }

// adviseOnTarget returns advice whose fix is to change the handler's address.
func adviseOnTarget(cause, fix string) advice.Advice {
	return advice.Advice{Cause: cause, Fix: fix, Action: advice.SetTarget}
}

func (f Failure) url() *url.URL {
	if u, err := url.Parse(f.URL); err == nil {
		return u
	}
	return new(url.URL)
}

func (f Failure) path() string { return cmp.Or(f.url().Path, "/") }

// RemoteAddress explains an error that wraps [sender.ErrRemote].
func RemoteAddress(err error) advice.Advice {
	return advise(err.Error(), "add --allow-remote if you mean to send there")
}

func (f Failure) unreachable() advice.Advice {
	err := f.Attempt.Err
	_, isDNS := errors.AsType[*net.DNSError](err)
	switch {
	case errors.Is(err, sender.ErrRemote):
		return RemoteAddress(err)
	case isDNS:
		return adviseOnTarget("the name "+f.url().Hostname()+" does not resolve", "check "+f.AddressFlag)
	case isRefused(err):
		return advice.Advice{
			Cause:  "nothing is listening on " + f.url().Host,
			Fix:    "start your server, or name its port with " + f.AddressFlag,
			Action: advice.StartServer,
		}
	}
	return advice.Note(fmt.Sprintf("cannot reach %s: %v", f.url().Host, err))
}

func isRefused(err error) bool {
	const windowsConnectionRefused = syscall.Errno(10061)
	return errors.Is(err, syscall.ECONNREFUSED) || errors.Is(err, windowsConnectionRefused)
}

func (f Failure) handshake() advice.Advice {
	err := f.Attempt.Err
	switch {
	case errors.As(err, new(tls.RecordHeaderError)):
		return adviseOnTarget(f.url().Host+" does not speak HTTPS", "use http:// in "+f.AddressFlag)
	case errors.As(err, new(x509.HostnameError)):
		return advise("the certificate is not for "+f.url().Hostname(), "use the name that it is for, or --insecure")
	case errors.As(err, new(x509.UnknownAuthorityError)):
		return advise("the certificate's authority is unknown", "name it with --ca FILE, or use --insecure")
	}
	return advise(fmt.Sprintf("the TLS handshake failed (%v)", err), "check the certificate, or use --insecure")
}

func (f Failure) timeout() advice.Advice {
	a := f.Attempt
	limit := Duration(f.Timeout)
	switch {
	case a.LateStatus != 0:
		return advise(fmt.Sprintf("the handler responded %d after %s, past the limit of %s", a.LateStatus, Duration(a.Late), limit),
			"respond first and do the work afterwards, unless a dev server was compiling for this first request")
	case a.Status != 0:
		return advise(fmt.Sprintf("the response began (%d) but did not end within %s", a.Status, limit), "end the response")
	case f.Linger > 0:
		return advise(fmt.Sprintf("no response within %s, nor while lingering for up to %s", limit, Duration(f.Linger)),
			"look for a path through the handler that never responds")
	}
	return advice.Advice{
		Cause:  "no response within " + limit + ": the handler may work before it responds, never end its response, or be compiling on a first request",
		Fix:    "--linger 30s shows whether it is only late",
		Action: advice.RespondSooner,
	}
}

func (f Failure) broken() advice.Advice {
	const closed = "the server closed the connection without a response"
	a := f.Attempt
	switch {
	case a.Status != 0:
		return advise(fmt.Sprintf("the response (%d) broke off before its end", a.Status), "look for a crash or a wrong Content-Length")
	case a.Timing.FirstByte != 0:
		return advise(fmt.Sprint(a.Err), "check that "+f.url().Host+" is your web server")
	case isTLSAlert(a.Err):
		return advise(fmt.Sprintf("the server ended the TLS session (%v)", a.Err), "ask for no client certificate on the webhook route")
	case f.url().Scheme == "http":
		return advise(closed, "look in its log for a crash, or use https:// if it speaks TLS")
	}
	return advise(closed, "look in its log for a crash")
}

// isTLSAlert reports whether the server sent a TLS alert, which under TLS 1.3 can come after the handshake.
func isTLSAlert(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "remote error"
}
