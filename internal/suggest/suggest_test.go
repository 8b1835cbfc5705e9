package suggest

import (
	"strings"
	"testing"
)

func TestNearest(t *testing.T) {
	candidates := []string{"draft_orders/create", "orders/create", "orders/paid", "id", "ip", "Größe", "app/uninstalled"}
	for word, want := range map[string]string{
		"orders/craete":            "orders/create",
		"\tORDERS/PAYED\n":         "orders/paid",
		"di":                       "id", // swapped neighbours are one typo
		"ix":                       "id", // the first of two as near
		"grösse":                   "Größe",
		"uninstall":                "app/uninstalled",
		"orders":                   "orders/create", // it comes earlier than in draft_orders
		"x":                        "",
		"":                         "",
		"refunds/delete":           "",
		strings.Repeat("a", 1<<20): "",
	} {
		if got := Nearest(word, candidates); got != want {
			t.Errorf("%.20q: got %q, want %q", word, got, want)
		}
	}
}
