package dispatch_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
)

func TestARaceSharesOneBudgetForItsResponses(t *testing.T) {
	page := make([]byte, 1<<20)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(page) }))
	defer server.Close()
	d := open(t, settingstest.Options(t, "to="+server.URL, "timeout=1m", "connect-timeout=1m"))
	run := d.Start(t.Context(), nil)

	race := run.Send(planOf(t, d, plan.Request{Topic: "orders/create", Sending: plan.Sending{Copies: 64, Together: true}}))
	run.Wait()
	for _, sent := range race {
		if a := sent.Last(); !a.OK || len(a.Body) != 512<<10 || !a.Truncated {
			t.Fatalf("a copy in a race: ok %t, kept %d bytes, truncated %t", a.OK, len(a.Body), a.Truncated)
		}
	}

	alone := run.Send(planOf(t, d, order))[0].Last()
	if len(alone.Body) != len(page) || alone.Truncated {
		t.Errorf("after the race: kept %d bytes, truncated %t", len(alone.Body), alone.Truncated)
	}
}
