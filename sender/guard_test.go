package sender

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// These tests open no socket: the resolver and the dialer are both fakes.

var errRefused = errors.New("refused")

func resolvingTo(ips string) func(context.Context, string) ([]netip.Addr, error) {
	return func(context.Context, string) (addresses []netip.Addr, _ error) {
		for ip := range strings.FieldsSeq(ips) {
			addresses = append(addresses, netip.MustParseAddr(ip))
		}
		return addresses, nil
	}
}

func TestOnlyLoopbackAndPrivateAddressesAreDialled(t *testing.T) {
	for _, c := range []struct {
		url, resolved string
		allowRemote   bool
		dialled       []string
	}{
		{"http://app.test", "127.0.0.9", false, []string{"127.0.0.9:80"}},
		{"https://app.test", "10.1.2.3 fd00::1", false, []string{"10.1.2.3:443", "[fd00::1]:443"}},
		{"http://app.test:81", "203.0.113.7 ::ffff:192.168.0.2", false, []string{"192.168.0.2:81"}},
		{"http://app.test", "203.0.113.7 2001:db8::1", false, nil},
		{"http://app.test", "::ffff:203.0.113.7", false, nil},
		{"http://app.test", "fe80::1", false, nil},
		{"http://localhost.app.test", "203.0.113.7", false, nil},
		{"http://203.0.113.7", "127.0.0.1", false, nil},
		{"http://app.test", "203.0.113.7", true, []string{"203.0.113.7:80"}},
		{"http://localhost:81", "203.0.113.7", true, []string{"127.0.0.1:81", "[::1]:81"}},
	} {
		var dialled []string
		client := Client{AllowRemote: c.allowRemote, ConnectTimeout: time.Minute, lookup: resolvingTo(c.resolved)}
		client.dialTCP = func(_ context.Context, address string) (net.Conn, error) {
			dialled = append(dialled, address)
			return nil, errRefused
		}
		synctest.Test(t, func(t *testing.T) {
			refused := c.dialled == nil
			checked := client.Check(t.Context(), c.url)
			a := client.Send(t.Context(), Delivery{URL: c.url})
			if !slices.Equal(dialled, c.dialled) || a.Outcome != Unreachable || errors.Is(a.Err, ErrRemote) != refused || errors.Is(checked, ErrRemote) != refused {
				t.Errorf("%+v: dialled %v; %s, %v; check: %v", c, dialled, a.Outcome, a.Err, checked)
			}
			if refused && !errors.Is(client.Probe(t.Context(), c.url), ErrRemote) {
				t.Errorf("%+v: a probe is allowed", c)
			}
		})
	}
}

func TestTheConnectLimitCoversTheLookupAndTheDial(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := Client{
			lookup: func(ctx context.Context, host string) ([]netip.Addr, error) {
				time.Sleep(400 * time.Millisecond)
				return resolvingTo("10.0.0.1 10.0.0.2")(ctx, host)
			},
			dialTCP: func(ctx context.Context, address string) (net.Conn, error) {
				if address == "10.0.0.1:80" {
					return nil, errRefused
				}
				<-ctx.Done()
				return nil, ctx.Err()
			},
		}
		a := client.Send(t.Context(), Delivery{URL: "http://app.test"})
		if a.Outcome != ConnectTimeout || a.Timing != (Timing{DNS: 400 * time.Millisecond, Connect: 600 * time.Millisecond, Total: time.Second}) {
			t.Errorf("got %s with %+v", a.Outcome, a.Timing)
		}
	})
}

func TestASilentAddressGivesWayAndTheLimitIsFiveSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		defer far.Close()
		client := Client{lookup: resolvingTo("10.0.0.1 10.0.0.2"), dialTCP: func(ctx context.Context, address string) (net.Conn, error) {
			if address == "10.0.0.2:80" {
				return near, nil
			}
			<-ctx.Done()
			return nil, ctx.Err()
		}}
		a := client.Send(t.Context(), Delivery{URL: "http://app.test"})
		if a.Outcome != Timeout || a.Timing.Connect != nextAddressAfter || a.Timing.Total != 5*time.Second {
			t.Errorf("got %s with %+v", a.Outcome, a.Timing)
		}
	})
}
