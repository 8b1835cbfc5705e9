package burst

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/plan"
)

// The defaults and limits of [Options].
const (
	DefaultCount       = 1000
	DefaultConcurrency = 32

	maxCount       = 100_000_000
	maxDuration    = 24 * time.Hour
	minRate        = 0.01
	maxRate        = 1_000_000
	maxConcurrency = 5000
	// pacedConcurrency is the most that a rate opens without being asked to.
	pacedConcurrency = 1000
	// maxBytesInFlight bounds the memory of the bodies that are being sent at once.
	maxBytesInFlight = 64 << 20
)

// Options say how much to send, and how fast. Only Requests is needed.
type Options struct {
	// Requests take turns, and so do the routes of each.
	Requests []plan.Request
	// The burst ends at Count deliveries or after Duration, whichever comes
	// first. With neither, it sends [DefaultCount].
	Count    int
	Duration time.Duration
	// Rate is in deliveries a second; 0 is as fast as Concurrency allows.
	Rate float64
	// Concurrency is the most deliveries in flight. 0 is [DefaultConcurrency], or
	// with a Rate as many as it takes to keep that up against a slow handler.
	Concurrency int
	// Confirmed lets the burst come from the real shop.
	Confirmed bool
}

// Check returns what is wrong with the options. [Run] checks them too.
func (o Options) Check() error {
	switch {
	case len(o.Requests) == 0:
		return errors.New("a burst needs a topic; name one, such as orders/create")
	case o.Count < 0 || o.Count > maxCount:
		return fmt.Errorf("a count of %d is out of range; use 1 to %d", o.Count, maxCount)
	case o.Duration < 0 || o.Duration > maxDuration:
		return fmt.Errorf("a duration of %s is out of range; use up to 24h", o.Duration)
	case o.Rate != 0 && !(o.Rate >= minRate && o.Rate <= maxRate):
		return fmt.Errorf("a rate of %g is out of range; use %g to %d deliveries a second", o.Rate, minRate, maxRate)
	case o.Concurrency < 0 || o.Concurrency > maxConcurrency:
		return fmt.Errorf("a concurrency of %d is out of range; use 1 to %d", o.Concurrency, maxConcurrency)
	}
	return nil
}

// withDefaults leaves Count 0 only if it cannot be known ahead.
func (o Options) withDefaults(timeout time.Duration) Options {
	switch {
	case o.Duration == 0:
		o.Count = cmp.Or(o.Count, DefaultCount)
	case o.Rate > 0:
		const slack = 1e-9 // 0.1 s at 30 a second is 3 deliveries, not 3.0000000000000004
		due := max(1, int(math.Ceil(o.Rate*o.Duration.Seconds()-slack)))
		o.Count = min(due, cmp.Or(o.Count, due))
	}
	if o.Concurrency == 0 {
		o.Concurrency = max(DefaultConcurrency, int(min(o.Rate*(timeout+lead).Seconds()+1, pacedConcurrency)))
	}
	if o.Count > 0 {
		o.Concurrency = min(o.Concurrency, o.Count)
	}
	return o
}

// fitMemory returns the options with their defaults, for bodies of this size. It lowers a
// concurrency that was only raised to keep up a rate, and refuses any other that is too high.
func (o Options) fitMemory(timeout time.Duration, bodySize int) (Options, error) {
	fitted := o.withDefaults(timeout)
	most := max(1, maxBytesInFlight/max(bodySize, 1))
	switch {
	case fitted.Concurrency <= most:
	case o.Concurrency == 0 && most >= DefaultConcurrency:
		fitted.Concurrency = most
	default:
		return o, advice.Advice{
			Cause: fmt.Sprintf("%d payloads of %s at once pass the limit of %d MiB in flight",
				fitted.Concurrency, explain.Size(bodySize), maxBytesInFlight>>20),
			Fix:    fmt.Sprintf("use --concurrency %d or less, or a smaller payload", most),
			Action: advice.ChangeLoad,
		}
	}
	return fitted, nil
}

// due is how long after the start the nth delivery, from 0, goes out at a set rate.
func (o Options) due(n int64) time.Duration {
	return time.Duration(float64(n) / o.Rate * float64(time.Second))
}
