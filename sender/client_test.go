package sender_test

import (
	"context"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

func TestTimingFollowsTheSteps(t *testing.T) {
	const think = 30 * time.Millisecond
	url := serve(t, func(p peer) {
		for p.request() {
			time.Sleep(think)
			p.say("HTTP/1.1 200 OK\r\nB: 2\r\nA: 1\r\nContent-Length: 2\r\n\r\n")
			time.Sleep(think)
			p.say("ok")
		}
	})
	client := patient(t)
	var steps []sender.Timing
	a := client.SendWith(t.Context(), order(url), sender.Options{Progress: func(t sender.Timing) { steps = append(steps, t) }})
	want(t, a, sender.Delivered, 200)
	if got := a.Timing; got.DNS != 0 || got.TLS != 0 || got.FirstByte < got.Connect+think || got.Total < max(got.FirstByte, 2*think) {
		t.Errorf("got %+v", got)
	}
	if len(steps) != 3 || steps[0].Write != 0 || steps[1].FirstByte != 0 || steps[2].FirstByte != a.Timing.FirstByte {
		t.Errorf("progress was %+v", steps)
	}
	if a.Headers[0] != (sender.Header{Name: "A", Value: "1"}) {
		t.Errorf("headers are %v", a.Headers)
	}
	if again := client.Send(t.Context(), order(url)).Timing; !again.Reused || again.Connecting() != 0 {
		t.Errorf("the second attempt has %+v", again)
	}
}

func TestAnIdleConnectionThatIsSpoiledIsNotUsed(t *testing.T) {
	for name, spoil := range map[string]func(peer){
		"closed":      func(p peer) { p.Close() },
		"reset":       func(p peer) { _ = p.SetLinger(0); p.Close() },
		"a stray 408": func(p peer) { p.say("HTTP/1.1 408 Request Timeout\r\n\r\n") },
	} {
		t.Run(name, func(t *testing.T) {
			peers := make(chan peer, 2)
			url := serve(t, func(p peer) {
				closing(ok)(p)
				peers <- p
				p.linger()
			})
			client := patient(t)
			want(t, client.Send(t.Context(), order(url)), sender.Delivered, 200)
			spoil(<-peers)
			time.Sleep(50 * time.Millisecond) // not every system's loopback hands over at once
			a := client.Send(t.Context(), order(url))
			want(t, a, sender.Delivered, 200)
			if a.Timing.Reused {
				t.Error("it was reused")
			}
		})
	}
}

func TestAConnectionIsLeftBeforeTheServerSaysItWillClose(t *testing.T) {
	url := serve(t, responding("HTTP/1.1 200 OK\r\nKeep-Alive: timeout=1, max=5\r\nContent-Length: 0\r\n\r\n"))
	client := patient(t)
	client.Send(t.Context(), order(url))
	time.Sleep(600 * time.Millisecond)
	if client.Send(t.Context(), order(url)).Timing.Reused {
		t.Error("it was reused")
	}
}

func TestNothingIsSentTwiceUnseen(t *testing.T) {
	var requests atomic.Int32
	url := serve(t, func(p peer) {
		for p.request() && requests.Add(1) != 2 {
			p.say(ok)
		}
	})
	client := patient(t)
	want(t, client.Send(t.Context(), order(url)), sender.Delivered, 200)
	want(t, client.Send(t.Context(), order(url)), sender.Broken, 0)
	if n := requests.Load(); n != 2 {
		t.Errorf("the server saw %d requests", n)
	}
}

func TestLingering(t *testing.T) {
	t.Parallel()
	url := serve(t, func(p peer) {
		p.request()
		time.Sleep(short + 100*time.Millisecond)
		p.say("HTTP/1.1 202 Accepted\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
	})
	a := (&sender.Client{Timeout: short, Linger: time.Minute}).Send(t.Context(), order(url))
	want(t, a, sender.Timeout, 0)
	if a.LateStatus != 202 || a.Late < short+100*time.Millisecond || a.Timing.Total != short {
		t.Errorf("late status %d after %s, total %s", a.LateStatus, a.Late, a.Timing.Total)
	}

	a = (&sender.Client{Timeout: short, Linger: 50 * time.Millisecond}).Send(t.Context(), order(serve(t, peer.linger)))
	want(t, a, sender.Timeout, 0)
	if a.LateStatus != 0 || a.Late != 0 || a.Timing.Total != short {
		t.Errorf("in vain: late status %d after %s, total %s", a.LateStatus, a.Late, a.Timing.Total)
	}
}

func TestCancelling(t *testing.T) {
	for _, delivery := range []func(string) sender.Delivery{order, large} {
		ctx, cancel := context.WithCancel(t.Context())
		var connections atomic.Int32
		d := delivery(serve(t, func(p peer) {
			connections.Add(1)
			_, _ = http.ReadRequest(p.in)
			cancel()
			<-t.Context().Done()
		}))
		client := patient(t)
		want(t, client.Send(ctx, d), sender.Cancelled, 0)
		want(t, client.Send(ctx, d), sender.Cancelled, 0)
		if n := connections.Load(); n != 1 {
			t.Errorf("%d connections", n)
		}
	}
}

func TestAGateHoldsAllUntilTheLastIsConnected(t *testing.T) {
	const copies = 5
	var connected, sending, gate sync.WaitGroup
	var open atomic.Bool
	connected.Add(copies)
	url := serve(t, func(p peer) {
		connected.Done()
		_, _ = p.in.Peek(1)
		if !open.Load() {
			t.Error("a request came before the gate opened")
		}
		closing(ok)(p)
	})
	client := patient(t)
	gate.Add(copies + 1)
	attempts := make([]sender.Attempt, copies)
	for i := range attempts {
		sending.Go(func() { attempts[i] = client.SendWith(t.Context(), order(url), sender.Options{Gate: &gate}) })
	}
	connected.Wait()
	time.Sleep(100 * time.Millisecond)
	opened := time.Now()
	open.Store(true)
	// One that cannot connect must not hold up the rest.
	want(t, client.SendWith(t.Context(), sender.Delivery{}, sender.Options{Gate: &gate}), sender.Unreachable, 0)
	sending.Wait()
	for _, a := range attempts {
		want(t, a, sender.Delivered, 200)
		if a.Timing.Total > time.Since(opened)+a.Timing.Connecting()+90*time.Millisecond {
			t.Errorf("the wait at the gate was counted: %+v", a.Timing)
		}
	}
}

func TestASplitBodyPausesAndArrivesWhole(t *testing.T) {
	bodies := make(chan string, 1)
	url := serve(t, func(p peer) {
		r, _ := http.ReadRequest(p.in)
		body, _ := io.ReadAll(r.Body)
		bodies <- string(body)
		p.say(ok)
	})
	a := patient(t).SendWith(t.Context(), order(url), sender.Options{SplitAt: 3})
	want(t, a, sender.Delivered, 200)
	if <-bodies != `{"id":1}` || a.Timing.Write < 50*time.Millisecond {
		t.Errorf("written in %s", a.Timing.Write)
	}
}

func TestHangingUpFollowsAWholeRequest(t *testing.T) {
	whole := make(chan bool)
	url := serve(t, func(p peer) {
		got := p.request()
		p.linger()
		whole <- got
	})
	want(t, patient(t).SendWith(t.Context(), order(url), sender.Options{HangUp: true}), sender.Cancelled, 0)
	if !<-whole {
		t.Error("the request was cut short")
	}
}

func TestAClosedClientKeepsNoConnection(t *testing.T) {
	url := serve(t, responding(ok))
	client := patient(t)
	client.Send(t.Context(), order(url))
	client.Close()
	for range 2 {
		a := client.Send(t.Context(), order(url))
		want(t, a, sender.Delivered, 200)
		if a.Timing.Reused {
			t.Error("a connection was reused")
		}
	}
}
