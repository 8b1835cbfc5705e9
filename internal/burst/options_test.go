package burst

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

func TestDeliveriesAreDueAtEvenStepsWithoutDrift(t *testing.T) {
	for _, c := range []struct {
		rate float64
		n    int64
		want time.Duration
	}{
		{200, 0, 0}, {200, 1, 5 * time.Millisecond}, {0.5, 3, 6 * time.Second}, {3, 1, 333_333_333},
		{3, 3 * 86_400, 24 * time.Hour}, {maxRate, 1, time.Microsecond}, {maxRate, maxCount, 100 * time.Second},
	} {
		if got := (Options{Rate: c.rate}).due(c.n); got != c.want {
			t.Errorf("at %g a second, delivery %d is due after %s; want %s", c.rate, c.n, got, c.want)
		}
	}
}

func TestDefaults(t *testing.T) {
	for _, c := range []struct {
		asked              Options
		count, concurrency int
	}{
		{Options{}, 1000, 32},
		{Options{Count: 5}, 5, 5},
		{Options{Duration: time.Second}, 0, 32},
		{Options{Rate: 30, Duration: 100 * time.Millisecond}, 3, 3},
		{Options{Rate: 0.1, Duration: time.Second}, 1, 1},
		{Options{Rate: 100, Duration: time.Minute}, 6000, 503}, // enough for every delivery to take 5 s
		{Options{Rate: 100, Duration: time.Minute, Count: 40, Concurrency: 7}, 40, 7},
		{Options{Rate: 5000, Count: 9000}, 9000, 1000},
	} {
		if got := c.asked.withDefaults(sender.TotalLimit); got.Count != c.count || got.Concurrency != c.concurrency {
			t.Errorf("%+v became %d at a concurrency of %d", c.asked, got.Count, got.Concurrency)
		}
	}
}

func TestTheBytesInFlightAreBounded(t *testing.T) {
	const mebibyte = 1 << 20
	for _, c := range []struct {
		asked             Options
		size, concurrency int
		refusal           string
	}{
		{Options{Concurrency: maxConcurrency, Count: 9000}, 12_000, maxConcurrency, ""},
		{Options{Concurrency: 64}, mebibyte, 64, ""},
		{Options{Rate: 200}, mebibyte, 64, ""},
		{Options{Count: 2}, 30 * mebibyte, 2, ""},
		{Options{Concurrency: 65}, mebibyte, 0, "limit of 64 MiB in flight; use --concurrency 64 or less"},
		{Options{Count: 40}, 30 * mebibyte, 0, "use --concurrency 2 or less"},
	} {
		got, err := c.asked.fitMemory(sender.TotalLimit, c.size)
		switch {
		case c.refusal == "" && (err != nil || got.Concurrency != c.concurrency):
			t.Errorf("%+v became a concurrency of %d, %v", c.asked, got.Concurrency, err)
		case c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal)):
			t.Errorf("%+v gave %v, want %q", c.asked, err, c.refusal)
		}
	}
}

func TestOptionsOutOfRangeAreNamed(t *testing.T) {
	for want, o := range map[string]Options{
		"needs a topic":       {},
		"count of -1":         {Requests: orders, Count: -1},
		"count of 100000001":  {Requests: orders, Count: maxCount + 1},
		"duration of 25h":     {Requests: orders, Duration: 25 * time.Hour},
		"rate of 0.001":       {Requests: orders, Rate: 0.001},
		"rate of +Inf":        {Requests: orders, Rate: math.Inf(1)},
		"concurrency of 5001": {Requests: orders, Concurrency: 5001},
	} {
		if err := o.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
