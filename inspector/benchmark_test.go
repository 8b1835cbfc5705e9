package inspector_test

import (
	"fmt"
	"testing"

	"github.com/google/uuid"

	"github.com/hookdrill/hookdrill/internal/plan"
)

// BenchmarkFirstScreen starts an inspector on a closed history, and fetches all
// that the page's first screen takes from it. What the browser adds to that
// does not depend on the history, and would only hide a difference.
func BenchmarkFirstScreen(b *testing.B) {
	delivery := newSite(b).send(plan.Request{Topic: "customers/create"})
	for _, count := range []int{100, 100_000} {
		home := b.TempDir()
		filler := open(b, home)
		for range count {
			delivery.WebhookID = uuid.NewString()
			check(b, filler.History.Add(&delivery))
		}
		_, err := filler.History.Get(1) // none has made way for newer ones
		check(b, err)
		filler.Close()

		newest := fmt.Sprint("GET /api/deliveries/", count)
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			for b.Loop() {
				s := serve(b, open(b, home))
				for _, line := range []string{"GET /", "GET /api/deliveries", newest, newest + "/body", newest + "/1"} {
					s.call(200, line, "")
				}
				s.stop()
				s.Close()
			}
		})
	}
}
