package sender

import "time"

// ShopifySchedule returns the waits before each of Shopify's 8 retries.
// Shopify publishes only that they grow and span 4 hours; these double.
func ShopifySchedule() []time.Duration {
	const retries, span = 8, 4 * time.Hour
	waits := make([]time.Duration, retries)
	var before time.Duration
	for i := range waits {
		due := span * (2<<i - 1) / (1<<retries - 1)
		waits[i], before = due-before, due
	}
	return waits
}

// Retries says when a failed delivery is tried again. The zero value never
// retries.
type Retries struct {
	// Schedule holds the wait before each retry, in Shopify's time.
	Schedule []time.Duration
	// Speed divides the waits. Zero means 1, and +Inf means no waiting.
	Speed float64
}

// After returns the real wait that follows a failed attempt, counted from 1,
// and false if that attempt was the last.
func (r Retries) After(attempt int) (time.Duration, bool) {
	if attempt < 1 || attempt > len(r.Schedule) {
		return 0, false
	}
	wait := r.Schedule[attempt-1]
	if r.Speed > 0 {
		wait = time.Duration(float64(wait) / r.Speed)
	}
	return wait, true
}
