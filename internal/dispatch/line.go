package dispatch

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
	"sync"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/textfile"
	"github.com/hookdrill/hookdrill/sender"
)

// A line is a client and whom it trusts.
type line struct {
	settings Connection
	trusted  []byte // PEM, beside the system's authorities
	client   *sender.Client
	roots    sync.Once
}

func newLine(c Connection, appCert string) (*line, error) {
	l := &line{settings: c, client: &sender.Client{
		Timeout: c.Timeout, ConnectTimeout: c.ConnectTimeout, Linger: c.Linger, AllowRemote: c.AllowRemote,
		TLS: &tls.Config{InsecureSkipVerify: c.Insecure},
	}}
	if c.CA != "" {
		var err error
		if l.trusted, err = readCertificates(c.CA); err != nil {
			return nil, err
		}
	}
	if appCert != "" {
		// Shopify CLI's file matters only for HTTPS, where the handshake names a bad one.
		text, _ := readCertificates(appCert)
		l.trusted = append(append(l.trusted, '\n'), text...)
	}
	return l, nil
}

// readCertificates returns a file of certificates as PEM.
func readCertificates(path string) ([]byte, error) {
	raw, err := textfile.ReadRaw(path, strings.NewReader(""), 4<<20)
	if err != nil {
		return nil, err
	}
	if _, err := x509.ParseCertificate(raw); err == nil { // Windows exports DER
		return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: raw}), nil
	}
	decoded, err := textfile.Decode(raw)
	var text []byte
	for row := range bytes.Lines(decoded) {
		text = append(append(text, bytes.TrimSpace(row)...), '\n')
	}
	if err != nil || !x509.NewCertPool().AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate; give --ca a file with a BEGIN CERTIFICATE block", path)
	}
	return text, nil
}

func (l *line) same(other *line) bool {
	return l.settings == other.settings && bytes.Equal(l.trusted, other.trusted)
}

// clientFor loads the system's authorities at the first HTTPS address. That is
// slow, so plain HTTP never pays for it, and no attempt's time includes it.
func (l *line) clientFor(url string) *sender.Client {
	if strings.HasPrefix(url, "https:") {
		l.roots.Do(func() {
			roots, err := x509.SystemCertPool()
			if err != nil {
				roots = x509.NewCertPool()
			}
			roots.AppendCertsFromPEM(l.trusted)
			l.client.TLS.RootCAs = roots
		})
	}
	return l.client
}

// Attempt makes and judges one attempt at a delivery, and records nothing.
func (s *Setup) Attempt(ctx context.Context, d *history.Delivery, o sender.Options) history.Attempt {
	a := history.Attempt{Number: len(d.Attempts) + 1, Attempt: s.line.clientFor(d.URL).SendWith(ctx, d.Delivery, o)}
	s.redact(&a.Attempt)
	a.OK = a.Outcome == sender.Delivered
	if d.Expect != 0 {
		a.OK = a.Status == d.Expect && (a.OK || a.Outcome == sender.Rejected)
	}
	switch {
	case !a.OK:
		a.Cause = explain.Failure{
			Delivery: d.Delivery, Attempt: a.Attempt, SecretSource: s.Secret.Source(), AddressFlag: s.addressFlag(),
			RoutePath: s.onlyPath(d.Topic), Forged: forged(d), Expect: d.Expect,
			Timeout: s.Timeout, ConnectTimeout: min(s.ConnectTimeout, s.Timeout), Linger: s.Linger,
		}.Cause()
	case forged(d) && a.Outcome == sender.Delivered:
		a.Cause = explain.ForgeryAccepted
	}
	return a
}

func (s *Setup) onlyPath(topic string) string {
	if routes := s.App.RoutesFor(topic); len(routes) == 1 {
		return routes[0].Path
	}
	return ""
}

// addressFlag is what this command calls --to.
func (s *Setup) addressFlag() string {
	if s.Typed("to") {
		return s.Setting("to").Source
	}
	return "--to"
}

// redact takes the secret out of an answer: error pages like to list the
// environment. A secret of a few letters would match ordinary words.
func (s *Setup) redact(a *sender.Attempt) {
	const mask, shortest = "[secret]", 6
	secret := s.Secret.Reveal()
	if len(secret) < shortest {
		return
	}
	if bytes.Contains(a.Body, []byte(secret)) {
		a.Body = bytes.ReplaceAll(a.Body, []byte(secret), []byte(mask))
	}
	for i, h := range a.Headers {
		a.Headers[i].Value = strings.ReplaceAll(h.Value, secret, mask)
	}
	// The error for an answer that is not HTTP quotes its start, and may cut the secret short.
	if a.Outcome == sender.Broken {
		if before, _, found := strings.Cut(a.Err.Error(), secret[:shortest]); found {
			a.Err = errors.New(before + mask)
		}
	}
}

// Allowed returns an error for an address that needs --allow-remote. Any other
// trouble with it is the outcome of an attempt.
func (s *Setup) Allowed(ctx context.Context, url string) error {
	if err := s.line.client.Check(ctx, url); errors.Is(err, sender.ErrRemote) {
		return errors.New(explain.Failure{Attempt: sender.Attempt{Outcome: sender.Unreachable, Err: err}}.Cause())
	}
	return nil
}
