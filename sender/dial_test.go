package sender_test

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/sender"
)

func TestARefusedConnection(t *testing.T) {
	// The near end of an open connection is a port that nobody can listen on meanwhile.
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}}
	held, err := dialer.Dial("tcp", strings.Split(serve(t, peer.linger), "/")[2])
	if err != nil {
		t.Fatal(err)
	}
	defer held.Close()
	url := "http://" + held.LocalAddr().String()
	client := patient(t)
	want(t, client.Send(t.Context(), order(url)), sender.Unreachable, 0)
	if client.Probe(t.Context(), url) == nil {
		t.Error("the probe found a server")
	}
}

func TestAProbeSendsNothing(t *testing.T) {
	received := make(chan []byte, 1)
	url := serve(t, func(p peer) {
		all, _ := io.ReadAll(p)
		received <- all
	})
	if err := patient(t).Probe(t.Context(), url); err != nil || len(<-received) > 0 {
		t.Errorf("the probe failed or spoke: %v", err)
	}
}

func TestLocalhostIsEitherLoopbackAddress(t *testing.T) {
	for _, ip := range []string{"127.0.0.1", "::1"} {
		t.Run(ip, func(t *testing.T) {
			l, err := net.Listen("tcp", net.JoinHostPort(ip, "0"))
			if err != nil {
				t.Skip("this machine lacks the address:", err)
			}
			serveOn(t, l, responding(ok))
			_, port, _ := net.SplitHostPort(l.Addr().String())
			for _, host := range []string{"localhost", "App.LOCALHOST.", ip} {
				want(t, patient(t).Send(t.Context(), order("http://"+net.JoinHostPort(host, port))), sender.Delivered, 200)
			}
		})
	}
}

func TestTLS(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		_, _ = io.WriteString(w, r.Proto)
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	server.StartTLS()
	defer server.Close()
	trusted := &tls.Config{RootCAs: x509.NewCertPool()}
	trusted.RootCAs.AddCert(server.Certificate())
	plain := serve(t, func(p peer) { p.say(ok); p.linger() })

	for name, c := range map[string]struct {
		url     string
		config  *tls.Config
		outcome sender.Outcome
	}{
		"trusted":        {server.URL, trusted, sender.Delivered},
		"insecure":       {server.URL, &tls.Config{InsecureSkipVerify: true}, sender.Delivered},
		"unknown":        {server.URL, nil, sender.TLSError},
		"another name":   {strings.Replace(server.URL, "127.0.0.1", "localhost", 1), trusted, sender.TLSError},
		"a plain server": {strings.Replace(plain, "http", "https", 1), trusted, sender.TLSError},
	} {
		t.Run(name, func(t *testing.T) {
			client := patient(t)
			client.TLS = c.config
			a := client.Send(t.Context(), order(c.url))
			if c.outcome != sender.Delivered {
				want(t, a, c.outcome, 0)
				return
			}
			want(t, a, c.outcome, 200)
			if a.Timing.TLS == 0 || string(a.Body) != "HTTP/1.1" {
				t.Errorf("spoke %s with %+v", a.Body, a.Timing)
			}
			a = client.Send(t.Context(), large(c.url))
			want(t, a, c.outcome, 200)
			if !a.Timing.Reused {
				t.Error("the connection was not reused")
			}
		})
	}
}

func TestTheHandshakeCountsAsConnecting(t *testing.T) {
	t.Parallel()
	url := strings.Replace(serve(t, peer.linger), "http", "https", 1)
	want(t, (&sender.Client{ConnectTimeout: short}).Send(t.Context(), order(url)), sender.ConnectTimeout, 0)
}
