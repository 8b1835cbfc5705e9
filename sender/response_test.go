package sender_test

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

func encoded(encoding, text string, compress func(io.Writer) io.WriteCloser) string {
	var body bytes.Buffer
	w := compress(&body)
	_, _ = io.WriteString(w, text)
	w.Close()
	return fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Encoding: %s\r\nContent-Length: %d\r\n\r\n%s", encoding, body.Len(), &body)
}

func gzipped(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }

func TestResponses(t *testing.T) {
	framed := func(w io.Writer) io.WriteCloser { return zlib.NewWriter(w) }
	bare := func(w io.Writer) io.WriteCloser { z, _ := flate.NewWriter(w, 1); return z }
	reset := func(p peer) { p.request(); _ = p.SetLinger(0) }
	for _, c := range []struct {
		name    string
		script  func(peer)
		outcome sender.Outcome
		status  int
		body    string
		kept    bool
	}{
		{"200", responding(ok), sender.Delivered, 200, "ok", true},
		{"204", responding("HTTP/1.1 204 No Content\r\n\r\n"), sender.Delivered, 204, "", true},
		{"299 with no reason", responding("HTTP/1.1 299\r\nContent-Length: 0\r\n\r\n"), sender.Delivered, 299, "", true},
		{"a redirect", responding("HTTP/1.1 307 Go\r\nLocation: /b\r\nContent-Length: 0\r\n\r\n"), sender.Rejected, 307, "", true},
		{"500", responding("HTTP/1.1 500 Oops\r\nContent-Length: 2\r\n\r\nno"), sender.Rejected, 500, "no", true},
		{"1xx first", responding("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n" + ok), sender.Delivered, 200, "ok", true},
		{"101", responding("HTTP/1.1 101 Switching Protocols\r\n\r\n"), sender.Rejected, 101, "", false},
		{"chunks and a trailer", responding("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\no\r\n1\r\nk\r\n0\r\nA: b\r\n\r\n"), sender.Delivered, 200, "ok", true},
		{"bare line feeds", responding("HTTP/1.1 200 OK\nContent-Length: 2\n\nok"), sender.Delivered, 200, "ok", true},
		{"HTTP 1.0", closing("HTTP/1.0 200 OK\r\n\r\nok"), sender.Delivered, 200, "ok", false},
		{"Connection close", responding("HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 2\r\n\r\nok"), sender.Delivered, 200, "ok", false},
		{"more than the length", responding(ok + "extra"), sender.Delivered, 200, "ok", false},
		{"gzip", responding(encoded("GZIP", "ok", gzipped)), sender.Delivered, 200, "ok", true},
		{"deflate", responding(encoded("deflate", "ok", framed)), sender.Delivered, 200, "ok", true},
		{"deflate with no frame", responding(encoded("deflate", "ok", bare)), sender.Delivered, 200, "ok", true},
		{"false gzip", responding("HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\nContent-Length: 2\r\n\r\nok"), sender.Delivered, 200, "ok", true},
		{"closed", closing(""), sender.Broken, 0, "", false},
		{"reset", reset, sender.Broken, 0, "", false},
		{"not HTTP, and no line break", responding("\x00\x01binary"), sender.Broken, 0, "", false},
		{"a bad status line", responding("HTTP/1.1 fine\r\n\r\n"), sender.Broken, 0, "", false},
		{"half a head", closing("HTTP/1.1 200 OK\r\nContent-"), sender.Broken, 0, "", false},
		{"half a body", closing("HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nok"), sender.Broken, 200, "ok", false},
		{"a head past 1 MiB", responding("HTTP/1.1 200 OK\r\nA: " + strings.Repeat("a", 2<<20)), sender.Broken, 0, "", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			url := serve(t, c.script)
			client := patient(t)
			for _, reused := range []bool{false, c.kept} {
				a := client.Send(t.Context(), order(url))
				want(t, a, c.outcome, c.status)
				if string(a.Body) != c.body || a.Truncated || a.KeptAlive != c.kept || a.Timing.Reused != reused {
					t.Errorf("body %q, truncated %t, kept alive %t, reused %t", a.Body, a.Truncated, a.KeptAlive, a.Timing.Reused)
				}
			}
		})
	}
}

func TestOnlyTheFirstMiBOfAResponseIsKept(t *testing.T) {
	plain := func(n int) string {
		return fmt.Sprintf("HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", n, strings.Repeat("a", n))
	}
	for i, response := range []string{plain(1 << 20), plain(1<<20 + 1), encoded("gzip", strings.Repeat("a", 8<<20), gzipped)} {
		url := serve(t, responding(response))
		a := patient(t).Send(t.Context(), order(url))
		want(t, a, sender.Delivered, 200)
		if len(a.Body) != 1<<20 || a.Truncated != (i > 0) {
			t.Errorf("response %d: kept %d bytes, truncated %t", i, len(a.Body), a.Truncated)
		}
	}
}

func TestTheLimitRunsToTheLastByte(t *testing.T) {
	repeating := func(head, piece string, pause time.Duration) func(peer) {
		return func(p peer) {
			for more := p.request() && p.say(head); more; more = p.say(piece) {
				time.Sleep(pause)
			}
		}
	}
	for name, c := range map[string]struct {
		script func(peer)
		status int
	}{
		"silent":          {peer.linger, 0},
		"a dripping head": {repeating("HTTP/1.1 200 OK\r\nA: ", "a", 20*time.Millisecond), 0},
		"a dripping body": {repeating("HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n", "a", 20*time.Millisecond), 200},
		"1xx for ever":    {repeating("", "HTTP/1.1 102 Processing\r\n\r\n", 20*time.Millisecond), 0},
		"endless":         {repeating("HTTP/1.1 200 OK\r\n\r\n", strings.Repeat("a", 256<<10), time.Millisecond), 200},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			client := sender.Client{Timeout: time.Second}
			a := client.Send(t.Context(), order(serve(t, c.script)))
			want(t, a, sender.Timeout, c.status)
			if a.Timing.Total < time.Second || len(a.Body) > 1<<20 || a.LateStatus != 0 {
				t.Errorf("after %s: %d bytes, late status %d", a.Timing.Total, len(a.Body), a.LateStatus)
			}
		})
	}
}

func TestALargeBodyAndAServerThatDoesNotReadIt(t *testing.T) {
	const tooLarge = "HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n"
	stalling := func(response string) func(peer) {
		return func(p peer) {
			_, _ = http.ReadRequest(p.in)
			p.say(response)
			<-t.Context().Done()
		}
	}
	stalled := serve(t, stalling(tooLarge))
	want(t, patient(t).Send(t.Context(), large(stalled)), sender.Rejected, 413)

	closed := serve(t, func(p peer) {
		_, _ = http.ReadRequest(p.in)
		p.say(tooLarge)
		_ = p.CloseWrite()
		p.linger()
	})
	want(t, patient(t).Send(t.Context(), large(closed)), sender.Rejected, 413)

	hasty := sender.Client{Timeout: short}
	want(t, hasty.Send(t.Context(), large(serve(t, stalling("")))), sender.Timeout, 0)
}

func TestAHandlerMayRespondFirstAndReadAfterwards(t *testing.T) {
	read := make(chan int64, 1)
	d := large(serve(t, func(p peer) {
		r, _ := http.ReadRequest(p.in)
		p.say(ok)
		n, _ := io.Copy(io.Discard, r.Body)
		read <- n
	}))
	want(t, patient(t).Send(t.Context(), d), sender.Delivered, 200)
	if n := <-read; n != int64(len(d.Body)) {
		t.Errorf("the handler got %d bytes", n)
	}
}
