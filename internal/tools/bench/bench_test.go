//go:build linux

package main

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

func TestTheTableAndTheExitCodeHideNothing(t *testing.T) {
	measured := func(reached bool, err error) benchmark {
		return benchmark{"n", func(*lab) ([]result, error) { return []result{{"w", "t", "f", reached}}, err }}
	}
	all := []benchmark{measured(true, nil), measured(false, nil), measured(true, errors.New("no\nhey"))}
	lines := []string{"| `n` | w | t | f | reached |\n", "| `n` | w | t | f | **not reached** |\n", "| `n` | | | no hey | **not measured** |\n"}
	for want := range all {
		var table strings.Builder
		if code := report(&table, nil, all[:want+1]); code != want || !strings.HasSuffix(table.String(), strings.Join(lines[:want+1], "")) {
			t.Errorf("exit code %d, want %d:\n%s", code, want, &table)
		}
	}
}

func TestTrialsTakeTurnsAndTheFirstRoundIsLeftOut(t *testing.T) {
	var order string
	takes := func(name string, times ...time.Duration) trial {
		return func() (time.Duration, error) {
			order += name
			return times[strings.Count(order, name)-1], nil
		}
	}
	medians, err := race(3, takes("a", 99, 1, 2, 3), takes("b", 99, 30, 10, 20))
	if order != "abbaabba" || !slices.Equal(medians, []time.Duration{2, 20}) || err != nil {
		t.Errorf("%s gave %v, %v", order, medians, err)
	}
}

func TestTheHandlerRefusesAForgeryAndARepeat(t *testing.T) {
	server := httptest.NewServer(new(handler))
	defer server.Close()
	client := sender.Client{Timeout: time.Minute, ConnectTimeout: time.Minute}
	defer client.Close()
	for _, c := range []struct {
		body, secret string
		want         int
	}{{"1", secret, http.StatusOK}, {"2", secret, http.StatusOK}, {"1", secret, http.StatusConflict}, {"3", "other", http.StatusUnauthorized}} {
		d := sender.Webhook{Topic: topic, Body: []byte(c.body)}.Delivery(server.URL+"/verify", c.secret)
		if a := client.Send(t.Context(), d); a.Status != c.want {
			t.Errorf("%+v got %d", c, a.Status)
		}
	}
}
