// Package explain says in words why an attempt or a signature failed. Every
// front end shows the same words.
//
// Results may quote a handler's response: make them safe for where they are shown.
package explain

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

// Duration writes a length of time with as many digits as people care about.
func Duration(d time.Duration) string {
	switch {
	case d < 9950*time.Microsecond:
		return tenths(Milliseconds(d)) + " ms"
	case d < 999500*time.Microsecond:
		return fmt.Sprintf("%.0f ms", Milliseconds(d))
	case d < 20*time.Second:
		return tenths(d.Seconds()) + " s"
	case d < 2*time.Minute:
		return fmt.Sprintf("%.0f s", d.Seconds())
	case d < time.Hour:
		return tenths(d.Minutes()) + " min"
	}
	return tenths(d.Hours()) + " h"
}

func tenths(n float64) string { return strings.TrimSuffix(strconv.FormatFloat(n, 'f', 1, 64), ".0") }

// Milliseconds is a length of time as JSON output carries it: to the microsecond.
func Milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

// Size writes a number of bytes.
func Size(n int) string {
	switch {
	case n < 1<<10:
		return strconv.Itoa(n) + " B"
	case n < 1<<20:
		return tenths(float64(n)/(1<<10)) + " KiB"
	}
	return tenths(float64(n)/(1<<20)) + " MiB"
}

// Count writes a number with its noun: "1 retry", "2 retries".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

// Result is an attempt in one word: its status, or without a whole response its outcome.
func Result(a sender.Attempt) string {
	if a.Outcome == sender.Delivered || a.Outcome == sender.Rejected {
		return strconv.Itoa(a.Status)
	}
	return strings.ReplaceAll(string(a.Outcome), "_", " ")
}

// RemovalAfter is how many failures in a row cost an app its subscription.
const RemovalAfter = 8

// Removal says what Shopify does to a subscription that keeps failing.
const Removal = "after 8 failures in a row Shopify deletes a subscription made through the Admin API and mails a warning; " +
	"one in shopify.app.toml stays, but this delivery is lost"
