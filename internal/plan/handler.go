package plan

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/sender"
)

// ErrNeverUp is wrapped by the error of [WaitForHandler] when its time runs out.
var ErrNeverUp = errors.New("nothing started listening")

// prober returns a client that only tries addresses, and so keeps no connection.
func prober(config *settings.Config) *sender.Client {
	return &sender.Client{Timeout: config.Timeout, ConnectTimeout: config.ConnectTimeout, AllowRemote: config.AllowRemote}
}

// IsListening reports whether something accepts connections at the address. It sends nothing.
func IsListening(ctx context.Context, config *settings.Config, url string) bool {
	return prober(config).Probe(ctx, url) == nil
}

// CheckAddress returns an error for an address that needs --allow-remote. Any
// other trouble with the address shows as the outcome of an attempt.
func CheckAddress(ctx context.Context, config *settings.Config, url string) error {
	if err := prober(config).Check(ctx, url); errors.Is(err, sender.ErrRemote) {
		return explain.RemoteAddress(err)
	}
	return nil
}

// WaitForHandler returns once the handler listens.
func WaitForHandler(ctx context.Context, config *settings.Config, limit time.Duration) error {
	deadline := time.Now().Add(limit)
	for {
		target, err := config.FindTarget(ctx)
		if err != nil {
			return err
		}
		if err := CheckAddress(ctx, config, target.Origin); err != nil {
			return err
		}
		if IsListening(ctx, config, target.Origin) {
			return nil
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("%w on %s within %s; check the server's log, and --to", ErrNeverUp, target, explain.Duration(limit))
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
