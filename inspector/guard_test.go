package inspector_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/shopjson"
)

func TestTheGuardStandsBeforeEveryRoute(t *testing.T) {
	s := newSite(t)
	s.send(plan.Request{Topic: "orders/create"})
	token := func(other string) func(*http.Request) {
		return func(r *http.Request) {
			r.URL.Path = strings.ReplaceAll(r.URL.Path, s.token, other+"-")
			r.URL.RawQuery = "token=" + other
		}
	}
	host := func(name string) func(*http.Request) { return func(r *http.Request) { r.Host = name } }
	origin := func(name string) func(*http.Request) { return func(r *http.Request) { r.Header.Set("Origin", name) } }
	refusals := []struct {
		change func(*http.Request)
		status int
		words  string
	}{
		{token(""), 401, "the token"},
		{token(s.token[1:]), 401, "the token"},
		{token(strings.ToLower(s.token)), 401, "the token"},
		{host("shop.example"), 403, "the host"},
		{host("localhost.example:80"), 403, "the host"},
		{host("127.0.0.1.example"), 403, "the host"},
		{origin("http://shop.example"), 403, "the origin"},
		{origin("http://127.0.0.1:1"), 403, "the origin"},
		{origin("https://" + s.host), 403, "the origin"},
		{origin("http://" + s.host + ".example"), 403, "the origin"},
		{origin("null"), 403, "the origin"},
		{origin(""), 403, "the origin"},
	}
	for line, status := range map[string]int{
		"GET /": 200, "GET /page/" + s.token + "/main.js": 200, "GET /api/deliveries": 200, "GET /api/deliveries/1": 200,
		"GET /api/deliveries/1/body": 200, "POST /api/deliveries/1/replay": 200, "POST /api/verify": 200, "GET /api/feed": 101,
		"GET /elsewhere": 404, "GET /api/deliveries/1/replay": 404, "DELETE /api/deliveries/1": 405,
	} {
		request := func(change func(*http.Request)) *http.Request {
			r := s.request(line, "")
			r.Header = http.Header{
				"Connection": {"Upgrade"}, "Upgrade": {"websocket"},
				"Sec-Websocket-Version": {"13"}, "Sec-Websocket-Key": {"aG9va2RyaWxsLXRlc3RzIQ=="},
			}
			change(r)
			return r
		}
		for _, refusal := range refusals {
			reason, header := s.do(refusal.status, request(refusal.change))
			wantWords(t, reason, refusal.words)
			wantWords(t, header.Get("Content-Security-Policy"), "default-src 'none'")
		}
		_, header := s.do(status, request(origin("http://"+s.host)))
		if status != 101 {
			wantWords(t, header.Get("Content-Security-Policy"), "script-src 'self';")
			wantWords(t, header.Get("X-Content-Type-Options"), "nosniff")
		}
	}
	// Of all those replays, only the one from the page's own origin went out.
	want(t, s.call(200, "GET /api/deliveries", ""), "deliveries.#.id", "[2,1]")
}

func TestEveryNameOfLoopbackIsAllowed(t *testing.T) {
	s := newSite(t)
	for _, host := range []string{"localhost:4040", "LOCALHOST", "127.0.0.1:4040", "[::1]:4040"} {
		r := s.request("GET /", "")
		r.Host = host
		r.Header.Set("Origin", "http://"+host)
		page, _ := s.do(200, r)
		wantWords(t, page, `src="/page/`+s.token+`/main.js"`)
	}
}

func TestABodyPastTheCapIsRefused(t *testing.T) {
	s := newSite(t)
	t.Run("before it is sent, if its length is known", func(t *testing.T) {
		conn, err := net.Dial("tcp", s.host)
		check(t, err)
		defer conn.Close()
		fmt.Fprintf(conn, "POST /api/verify?token=%s HTTP/1.1\r\nHost: %s\r\nContent-Length: %d\r\n\r\n", s.token, s.host, shopjson.MaxSize+1)
		status, err := bufio.NewReader(conn).ReadString('\n')
		check(t, err)
		wantWords(t, status, "413")
	})
	r := s.request("POST /api/verify", "")
	r.Body, r.ContentLength = io.NopCloser(strings.NewReader(strings.Repeat("x", shopjson.MaxSize+1))), -1
	reason, _ := s.do(413, r)
	wantWords(t, reason, "larger than 32 MiB")
}
