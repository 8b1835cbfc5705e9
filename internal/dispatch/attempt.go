package dispatch

import (
	"bytes"
	"context"
	"errors"
	"strings"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/sender"
)

// Attempt makes and judges one attempt at a delivery, and records nothing.
func (r *Run) Attempt(ctx context.Context, config *settings.Config, d *history.Delivery, wire sender.Options) history.Attempt {
	client := r.dispatcher.clientFor(config.Connection, d.URL)
	a := history.Attempt{Number: len(d.Attempts) + 1, Attempt: client.SendWith(ctx, d.Delivery, wire)}
	maskSecret(&a.Attempt, config.Secret.Reveal())
	a.OK = isExpected(a.Attempt, d.Expect)

	switch {
	case !a.OK:
		a.Advice = diagnose(config, *d, a.Attempt)
	case plan.IsForged(*d) && a.Outcome == sender.Delivered:
		a.Advice = explain.ForgeryAccepted
	}
	return a
}

func diagnose(config *settings.Config, d history.Delivery, a sender.Attempt) advice.Advice {
	failure := explain.Failure{
		Delivery: d.Delivery, Attempt: a, SecretSource: config.Secret.Source(), AddressFlag: config.TargetFlag(),
		Forged: plan.IsForged(d), Expect: d.Expect,
		Timeout: config.Timeout, ConnectTimeout: min(config.ConnectTimeout, config.Timeout), Linger: config.Linger,
	}
	if routes := config.App.RoutesFor(d.Topic); len(routes) == 1 {
		failure.RoutePath = routes[0].Path
	}
	return failure.Advice()
}

// isExpected reports whether a whole response came in time, with the expected
// status. An expected status of 0 means any 2xx.
func isExpected(a sender.Attempt, expected int) bool {
	if expected == 0 {
		return a.Outcome == sender.Delivered
	}
	return a.Status == expected && (a.Outcome == sender.Delivered || a.Outcome == sender.Rejected)
}

// maskSecret takes the secret out of a response, as error pages like to list the
// environment. A secret of a few letters would match ordinary words, and is left.
func maskSecret(a *sender.Attempt, secret string) {
	const mask, shortest = "[secret]", 6
	if len(secret) < shortest {
		return
	}
	if bytes.Contains(a.Body, []byte(secret)) {
		a.Body = bytes.ReplaceAll(a.Body, []byte(secret), []byte(mask))
	}
	for i, h := range a.Headers {
		a.Headers[i].Value = strings.ReplaceAll(h.Value, secret, mask)
	}
	// The error for a response that is not HTTP quotes its start, and may cut the secret short.
	if a.Outcome == sender.Broken {
		if before, _, found := strings.Cut(a.Err.Error(), secret[:shortest]); found {
			a.Err = errors.New(before + mask)
		}
	}
}
