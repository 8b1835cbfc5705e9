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

func TestTheTableHidesNoFailureAndNoFigureFromABusyMachine(t *testing.T) {
	busy := false
	checkQuiet := func() error {
		if busy {
			return errors.New("busy")
		}
		return nil
	}
	figures := []result{{"w", "f"}}
	all := []benchmark{
		{"good", func(*lab) ([]result, error) { return figures, nil }},
		{"broken", func(*lab) ([]result, error) { return figures, errors.New("no\nhey") }},
		{"disturbed", func(*lab) ([]result, error) {
			busy = true
			return figures, nil
		}},
	}
	const want = "| `good` | w | f |\n| `broken` | **not measured** | no hey |\n| `disturbed` | **not measured** | busy |\n"
	var table strings.Builder
	err := report(&table, nil, all, checkQuiet)
	if !strings.HasSuffix(table.String(), want) || err == nil || err.Error() != "not measured: broken disturbed" {
		t.Errorf("got %v and\n%s", err, &table)
	}
}

func TestStolenTimeIsBusyAndWaitingForTheDiskIsNot(t *testing.T) {
	if got := busyShare("cpu 100 0 100 500 0 0 0 0 0 0\n", "cpu 110 0 105 565 10 0 0 10 0 0\n"); got != 0.25 {
		t.Errorf("got %v", got)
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
