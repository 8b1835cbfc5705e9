package plan_test

import (
	"testing"

	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

var order = plan.Request{Topic: "orders/create"}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func planOf(t *testing.T, config *settings.Config, r plan.Request) plan.Plan {
	return must(must(plan.NewPlanner(t.Context(), config)).Plan(r))
}
