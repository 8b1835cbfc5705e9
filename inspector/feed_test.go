package inspector_test

import (
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gorilla/websocket"
	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// pipes is a listener in memory: its time can be faked, and it buffers nothing.
type pipes struct {
	conns chan net.Conn
	close func()
}

func (p pipes) Accept() (net.Conn, error) {
	if conn, ok := <-p.conns; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) Close() error   { p.close(); return nil }
func (p pipes) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: 4040} }

// A watched history is written by a store of its own, as another process would.
type watched struct {
	*site
	listener pipes
	other    *history.Store
}

func watch(t *testing.T, test func(*testing.T, watched)) {
	synctest.Test(t, func(t *testing.T) {
		home, conns := t.TempDir(), make(chan net.Conn)
		l := pipes{conns, sync.OnceFunc(func() { close(conns) })}
		test(t, watched{serveOn(t, open(t, home, "secret", secret), l), l, open(t, home).History})
	})
}

func (w watched) dial(query string) *websocket.Conn {
	dialer := websocket.Dialer{NetDial: func(string, string) (net.Conn, error) {
		ours, theirs := net.Pipe()
		w.listener.conns <- theirs
		return ours, nil
	}}
	socket, response, err := dialer.Dial("ws://"+w.host+"/api/feed?token="+w.token+query, nil)
	check(w.t, err)
	response.Body.Close()
	w.t.Cleanup(func() { socket.Close() })
	return socket
}

// next wants a message within half a second.
func (w watched) next(socket *websocket.Conn) string {
	w.t.Helper()
	check(w.t, socket.SetReadDeadline(time.Now().Add(500*time.Millisecond)))
	_, message, err := socket.ReadMessage()
	check(w.t, err)
	return string(message)
}

func (w watched) add() { check(w.t, w.other.Add(&history.Delivery{Topic: "orders/create"})) }

func TestTheFeedFollowsOtherProcessesAndCatchesUp(t *testing.T) {
	watch(t, func(t *testing.T, w watched) {
		socket := w.dial("")
		want(t, w.next(socket), "[deliveries,setup.secret_source]", `[[],"the test"]`)
		w.add()
		want(t, w.next(socket), "deliveries.#.id", "[1]")
		check(t, w.other.AddAttempt(1, history.Attempt{OK: true}))
		seen := w.next(socket)
		want(t, seen, "deliveries.0.last.[attempt,ok]", "[1,true]")

		socket.Close()
		w.add()
		w.add()
		want(t, w.next(w.dial("")), "deliveries", "[]")
		socket = w.dial("&since=" + gjson.Get(seen, "cursor").Raw)
		want(t, w.next(socket), "deliveries.#.id", "[2,3]")

		want(t, w.next(w.dial("&since=999")), "reset", "true")
	})
}

func TestASlowClientIsDroppedAndHoldsNobodyUp(t *testing.T) {
	watch(t, func(t *testing.T, w watched) {
		slow, quick := w.dial(""), w.dial("")
		w.next(quick)
		synctest.Wait() // the server is now stuck in its first message to slow

		before := time.Now()
		check(t, w.History.Add(&history.Delivery{Topic: "orders/create"}))
		if waited := time.Since(before); waited > 0 {
			t.Errorf("recording a delivery waited for %v", waited)
		}
		want(t, w.next(quick), "deliveries.#.id", "[1]")

		time.Sleep(6 * time.Second)
		if _, message, err := slow.ReadMessage(); !websocket.IsCloseError(err, websocket.CloseAbnormalClosure) {
			t.Errorf("the slow client got %q and %v, want to be hung up on", message, err)
		}
		w.add()
		want(t, w.next(quick), "deliveries.#.id", "[2]")
	})
}

func TestTheFeedSaysWhyTheHistoryIsUnusable(t *testing.T) {
	watch(t, func(t *testing.T, w watched) {
		check(t, os.WriteFile(w.History.Path(), []byte("this is no database, but a note to self"), 0o600))
		wantWords(t, w.next(w.dial("")), "is damaged")
	})
}

func TestTheFeedTellsOfDroppedDeadLetters(t *testing.T) {
	watch(t, func(t *testing.T, w watched) {
		small := history.Open(filepath.Dir(w.History.Path()), 1<<20)
		defer small.Close()
		for range 8 {
			failed := history.Attempt{Number: 1, Attempt: sender.Attempt{Outcome: sender.Rejected, Status: 500, Start: time.Now()}}
			letter := history.Delivery{Delivery: sender.Delivery{Body: make([]byte, 300_000)}, Origin: history.Send, Attempts: []history.Attempt{failed}}
			check(t, small.Add(&letter))
		}
		wantWords(t, w.next(w.dial("")), "the size limit has dropped")
	})
}
