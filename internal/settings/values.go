package settings

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	maxRetries  = 100
	maxDuration = 30 * 24 * time.Hour
)

// ParseDuration reads a length of time such as 500ms, 5s or 2m.
func ParseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if err != nil || d < 0 || d > maxDuration {
		return 0, fmt.Errorf("%.40q is not a length of time up to 720h; write it with its unit, like 500ms, 5s or 2m", text)
	}
	return d, nil
}

func parseLimit(text string) (time.Duration, error) {
	d, err := ParseDuration(text)
	if err == nil && d == 0 {
		return 0, fmt.Errorf("a limit of %s leaves no time; use --linger to wait past the limit", text)
	}
	return d, err
}

// OneOf returns the choice that text names, in any letter case.
func OneOf(text string, choices ...string) (string, error) {
	choice := strings.ToLower(strings.TrimSpace(text))
	if !slices.Contains(choices, choice) {
		last := len(choices) - 1
		return "", fmt.Errorf("%.40q is not a choice; use %s or %s", text, strings.Join(choices[:last], ", "), choices[last])
	}
	return choice, nil
}

func parseProvider(text string) (sender.Provider, error) {
	name, err := OneOf(text, string(sender.Shopify), string(sender.Shopwaive))
	return sender.Provider(name), err
}

func parseMethod(text string) (string, error) {
	return OneOf(text, envelope.HTTP, envelope.GooglePubSub, envelope.AmazonEventBridge)
}

func parseSwitch(text string) (bool, error) {
	choice, err := OneOf(text, "true", "false", "on", "off", "1", "0")
	return choice == "true" || choice == "on" || choice == "1", err
}

// parseShop takes a store's name, domain or address.
func parseShop(text string) (string, error) {
	shop := appconfig.ShopDomain(text)
	if shop == "" || len(shop) > 253 || strings.Trim(shop, "abcdefghijklmnopqrstuvwxyz0123456789-._") != "" {
		return "", fmt.Errorf("%.60q is not a shop's domain; write it like my-store.myshopify.com", text)
	}
	return shop, nil
}

func parseRetries(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > maxRetries {
		return 0, fmt.Errorf("%.40q is not a number of retries; use 0 to %d (Shopify makes 8)", text, maxRetries)
	}
	return n, nil
}

func parseSpeed(text string) (float64, error) {
	if strings.EqualFold(text, "max") {
		return math.Inf(1), nil
	}
	speed, err := strconv.ParseFloat(strings.TrimRight(text, "xX×"), 64)
	if err != nil || math.IsNaN(speed) || speed < 0.01 {
		return 0, fmt.Errorf("%.40q is not a speed; use a number such as 1 (real time) or 240 (4 hours in a minute), or max", text)
	}
	return speed, nil
}

func parseSchedule(text string) ([]time.Duration, error) {
	if strings.EqualFold(text, "shopify") {
		return sender.ShopifySchedule(), nil
	}
	var waits []time.Duration
	for part := range strings.SplitSeq(text, ",") {
		wait, err := ParseDuration(part)
		if err != nil {
			return nil, err
		}
		waits = append(waits, wait)
		if len(waits) > maxRetries {
			return nil, fmt.Errorf("there are more than %d waits; give fewer", maxRetries)
		}
	}
	return waits, nil
}

func parseSize(text string) (int64, error) {
	size, err := humanize.ParseBytes(text)
	if err != nil || size < 1e6 || size > math.MaxInt64 {
		return 0, fmt.Errorf("%.40q is not a size of 1 MB or more; write it like 200MB or 2GB", text)
	}
	return int64(size), nil
}

func parsePath(text string) (string, error) { return text, nil }
