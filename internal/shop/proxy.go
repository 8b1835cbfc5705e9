package shop

import (
	"bufio"
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"

	"golang.org/x/net/http/httpproxy"
	"golang.org/x/net/proxy"
)

const proxyUser = "hookdrill"

// ProxyURL is the value for the app's HTTPS_PROXY. Such a variable cannot be
// limited to some hosts, so a client that has this URL's password also gets its
// other traffic passed on, unread, as hookdrill's own environment says.
func (s *Server) ProxyURL() string {
	address := url.URL{Scheme: "http", User: url.UserPassword(proxyUser, s.proxyPassword), Host: s.Addr()}
	return address.String()
}

// newUpstream returns the way to other hosts, which is through the user's own proxy if there is one.
func newUpstream() *http.Transport {
	proxyFor := httpproxy.FromEnvironment().ProxyFunc()
	return &http.Transport{
		Proxy:              func(r *http.Request) (*url.URL, error) { return proxyFor(r.URL) },
		DisableCompression: true,
	}
}

func (s *Server) serveProxy(w http.ResponseWriter, r *http.Request) {
	isTunnel := r.Method == http.MethodConnect
	hasPassword := hmac.Equal([]byte(r.Header.Get("Proxy-Authorization")), []byte(basicAuth(proxyUser, s.proxyPassword)))
	switch {
	case isTunnel && IsPractice(r.URL.Hostname()):
		if client, err := openTunnel(w); err == nil {
			s.listener.serveTLS(client)
		}
	case IsPractice(r.URL.Hostname()):
		// Some clients, axios among them, send an https request to a proxy without a tunnel.
		s.serveShop(w, r)
	case !hasPassword:
		w.Header().Set("Proxy-Authenticate", `Basic realm="hookdrill"`)
		http.Error(w, "this proxy is only for the app that hookdrill started", http.StatusProxyAuthRequired)
	case isTunnel:
		s.tunnelElsewhere(w, r)
	default:
		forwarder := httputil.ReverseProxy{
			Rewrite:       func(p *httputil.ProxyRequest) { p.Out.URL = p.In.URL },
			Transport:     s.upstream,
			FlushInterval: -1,
			ErrorLog:      s.http.ErrorLog,
		}
		forwarder.ServeHTTP(w, r)
	}
}

// openTunnel accepts a CONNECT request, and takes over its connection.
func openTunnel(w http.ResponseWriter) (net.Conn, error) {
	conn, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return nil, err
	}
	if _, err := io.WriteString(conn, "HTTP/1.1 200 Connection established\r\n\r\n"); err != nil {
		conn.Close()
		return nil, err
	}
	return bufferedConn{conn, buffered.Reader}, nil
}

// tunnelElsewhere copies bytes between the client and another host until either hangs up.
func (s *Server) tunnelElsewhere(w http.ResponseWriter, r *http.Request) {
	remote, err := s.dialUpstream(r.Context(), r.URL.Host)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadGateway)
		return
	}
	defer remote.Close()
	client, err := openTunnel(w)
	if err != nil {
		return
	}
	defer client.Close()

	connected, hangUp := context.WithCancel(s.listener.open)
	defer hangUp()
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		hangUp()
	}
	go relay(remote, client)
	go relay(client, remote)
	<-connected.Done()
}

// dialUpstream connects to address as the app would have without hookdrill.
func (s *Server) dialUpstream(ctx context.Context, address string) (net.Conn, error) {
	usersProxy, err := s.upstream.Proxy(&http.Request{URL: &url.URL{Scheme: "https", Host: address}})
	if err != nil {
		return nil, err
	}
	dialer := &net.Dialer{Timeout: greetingTimeout}
	if usersProxy == nil {
		return dialer.DialContext(ctx, "tcp", address)
	}
	if usersProxy.Scheme != "http" && usersProxy.Scheme != "https" {
		socks, err := proxy.FromURL(usersProxy, dialer)
		if err != nil {
			return nil, err
		}
		return socks.Dial("tcp", address)
	}

	port := cmp.Or(usersProxy.Port(), usersProxy.Scheme)
	conn, err := dialer.DialContext(ctx, "tcp", net.JoinHostPort(usersProxy.Hostname(), port))
	if err != nil {
		return nil, err
	}
	if usersProxy.Scheme == "https" {
		conn = tls.Client(conn, &tls.Config{ServerName: usersProxy.Hostname()})
	}
	keepOpen := context.AfterFunc(ctx, func() { conn.Close() })
	defer keepOpen()
	tunnel, err := requestTunnel(conn, usersProxy.User, address)
	if err != nil {
		conn.Close()
	}
	return tunnel, err
}

// requestTunnel asks the proxy at the other end of conn for a tunnel to address.
func requestTunnel(conn net.Conn, user *url.Userinfo, address string) (net.Conn, error) {
	request := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{}}
	if user != nil {
		password, _ := user.Password()
		request.Header.Set("Proxy-Authorization", basicAuth(user.Username(), password))
	}
	if err := request.Write(conn); err != nil {
		return nil, err
	}
	reader := bufio.NewReader(conn)
	response, err := http.ReadResponse(reader, request) //nolint:bodyclose // The body is the tunnel.
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("your own proxy responded with %s", response.Status)
	}
	return bufferedConn{conn, reader}, nil
}

func basicAuth(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}
