package drill

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/shop"
)

// A practiceShop is what a check needs of hookdrill run. Its methods are those of runner.Client.
type practiceShop interface {
	Activity(ctx context.Context, after int) (shop.Activity, error)
	SetTrouble(ctx context.Context, trouble shop.Trouble, limit time.Duration) error
	Install(ctx context.Context, domain string) error
}

// An apiObserver shows the app's calls to the practice shop. Their mutations are effects.
type apiObserver struct {
	shop practiceShop
	// calls are those since the check began, and last is the Seq of the newest.
	calls []shop.Call
	last  int
	// endedTrouble is what the shop was set to when the check began.
	endedTrouble shop.Trouble
}

// findPracticeShop returns nil unless the deliveries come from a practice shop that serves the app.
func findPracticeShop(a *app) *apiObserver {
	switch {
	case a.planner.Shop != shop.Domain:
		return nil
	case a.options.shop != nil:
		return &apiObserver{shop: a.options.shop}
	case a.planner.Run != nil:
		return &apiObserver{shop: a.planner.Run}
	}
	return nil
}

func (o *apiObserver) Name() string             { return "the API calls" }
func (o *apiObserver) Shows(kind Evidence) bool { return kind != StateEvidence }

func (o *apiObserver) Start(ctx context.Context) error {
	activity, err := o.shop.Activity(ctx, shop.NoCalls)
	if err != nil {
		return callsUnseen(err)
	}
	o.last = activity.Last
	if activity.Trouble == shop.NoTrouble {
		return nil
	}
	// Trouble that the user has left on would be taken for a fault of the handler.
	o.endedTrouble = activity.Trouble
	if err := o.shop.SetTrouble(ctx, shop.NoTrouble, 0); err != nil {
		return callsUnseen(err)
	}
	return nil
}

func callsUnseen(err error) advice.Advice {
	return advice.Advice{Cause: "API calls were not seen: " + err.Error(), Fix: "start the app again with hookdrill run", Action: advice.CommandOnly}
}

// fetch adds the calls that have ended since it last ran.
func (o *apiObserver) fetch(ctx context.Context) (shop.Activity, error) {
	activity, err := o.shop.Activity(ctx, o.last)
	if err != nil {
		return activity, callsUnseen(err)
	}
	for _, call := range activity.Calls {
		call.Query, call.Variables, call.Response = "", nil, nil // No drill reads these, and they can be large.
		o.calls = append(o.calls, call)
	}
	o.last = activity.Last
	return activity, nil
}

func (o *apiObserver) Watch(ctx context.Context, _ history.Delivery) (Watch, error) {
	_, err := o.fetch(ctx)
	return apiWatch{observer: o, first: len(o.calls)}, err
}

func (o *apiObserver) Summary(ctx context.Context) string {
	summary := o.describeTraffic(ctx)
	if o.endedTrouble != shop.NoTrouble {
		summary += fmt.Sprintf(". The API was set to %s, which the check turned off, since the drills make their own trouble", o.endedTrouble)
	}
	return summary
}

func (o *apiObserver) describeTraffic(ctx context.Context) string {
	if _, err := o.fetch(ctx); err != nil {
		return err.Error()
	}
	if len(o.calls) == 0 {
		return "The app made no API call to the practice shop"
	}
	mutations := filter(o.calls, func(call shop.Call) bool { return call.Mutation })
	return fmt.Sprintf("Watched %s to the practice shop, with %s",
		explain.Count(len(o.calls), "API call", "API calls"), explain.Count(len(mutations), "mutation", "mutations"))
}

type apiWatch struct {
	observer *apiObserver
	first    int
}

func (w apiWatch) Read(ctx context.Context, _ []history.Delivery) (Reading, error) {
	activity, err := w.observer.fetch(ctx)
	calls := slices.Clip(w.observer.calls[w.first:])
	return Reading{Effects: effectsOfCalls(calls), Calls: calls, CallsInProgress: activity.Pending}, err
}

const redundantWriteFix = "it wrote what the shop already had, which costs only rate limit; " +
	"record X-Shopify-Webhook-Id, or read before you write"

// effectsOfCalls counts each mutation twice: the calls that did something, and all
// calls. To add the same tag again does no harm, so that can only cause a warning.
func effectsOfCalls(calls []shop.Call) Effects {
	all := map[string]int64{}
	effective := map[string]int64{}
	for _, call := range calls {
		for _, write := range call.Writes {
			if strings.Contains(write.Name, "webhook") {
				continue // Subscribing belongs to an install, and not to a delivery.
			}
			all[write.Name]++
			if !write.Redundant {
				effective[write.Name]++
			}
		}
	}
	var effects Effects
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if effective[name] > 0 {
			effects = append(effects, Effect{Kind: "write " + name, Count: effective[name], Describe: describeCalls(name, "change", "changes")})
		}
		effects = append(effects, Effect{
			Kind: "call " + name, Count: all[name], Describe: describeCalls(name, "call", "calls"), MaybeLog: true, RepeatFix: redundantWriteFix,
		})
	}
	return effects
}

// describeCalls words a count as "made 3 tagsAdd calls".
func describeCalls(mutation, one, many string) func(int64) string {
	return func(count int64) string {
		return "made " + explain.Count(int(count), mutation+" "+one, mutation+" "+many)
	}
}
