package dispatch

import (
	"time"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/sender"
)

// Settings are the values that flags, the environment, hookdrill.toml and the
// UI can all set.
type Settings struct {
	// To is zero when the target is to be found.
	To   Target
	Shop string
	// APIVersion is "" when each route's own applies.
	APIVersion string
	Provider   sender.Provider
	// Method is the delivery method: http, google-pub-sub or event-bridge.
	Method string
	Connection
	// Retry says whether Retries apply.
	Retry        bool
	Retries      sender.Retries
	HistoryLimit int64

	retryCount int
}

// Connection holds the settings that belong to a connection.
type Connection struct {
	Timeout, ConnectTimeout, Linger time.Duration
	CA                              string
	Insecure, AllowRemote           bool
}

// An option is how one setting is read from text.
type option struct {
	name, fallback string
	// flagOnly keeps the environment and files from setting it.
	flagOnly bool
	set      func(s *Settings, text string) error
}

var settingsTable = []option{
	{name: "to", set: func(s *Settings, text string) error { return into(&s.To, parseTarget, text) }},
	{name: "shop", fallback: fixtures.DefaultShop, set: func(s *Settings, text string) error { return into(&s.Shop, parseShop, text) }},
	{name: "api-version", set: func(s *Settings, text string) error { return into(&s.APIVersion, fixtures.ParseVersion, text) }},
	{name: "provider", fallback: "shopify", set: func(s *Settings, text string) error { return into(&s.Provider, parseProvider, text) }},
	{name: "delivery-method", fallback: "http", set: func(s *Settings, text string) error { return into(&s.Method, parseMethod, text) }},
	{name: "timeout", fallback: "5s", set: func(s *Settings, text string) error { return into(&s.Timeout, parseLimit, text) }},
	{name: "connect-timeout", fallback: "1s", set: func(s *Settings, text string) error { return into(&s.ConnectTimeout, parseLimit, text) }},
	{name: "linger", set: func(s *Settings, text string) error { return into(&s.Linger, ParseDuration, text) }},
	{name: "retry", flagOnly: true, set: func(s *Settings, text string) error { return into(&s.Retry, parseSwitch, text) }},
	{name: "retries", set: func(s *Settings, text string) error { return into(&s.retryCount, parseRetries, text) }},
	{name: "speed", fallback: "240", set: func(s *Settings, text string) error { return into(&s.Retries.Speed, parseSpeed, text) }},
	{name: "schedule", fallback: "shopify", set: func(s *Settings, text string) error { return into(&s.Retries.Schedule, parseSchedule, text) }},
	{name: "ca", set: func(s *Settings, text string) error { s.CA = text; return nil }},
	{name: "insecure", set: func(s *Settings, text string) error { return into(&s.Insecure, parseSwitch, text) }},
	{name: "allow-remote", flagOnly: true, set: func(s *Settings, text string) error { return into(&s.AllowRemote, parseSwitch, text) }},
	{name: "history-limit", set: func(s *Settings, text string) error { return into(&s.HistoryLimit, parseSize, text) }},
}

// SettingNames lists what [Options.Given] and [Setup.Setting] know. Given also
// takes "secret".
func SettingNames() []string {
	names := make([]string, len(settingsTable))
	for i, option := range settingsTable {
		names[i] = option.name
	}
	return names
}

// into parses text into a field, and leaves it zero if there is no text.
func into[T any](field *T, parse func(string) (T, error), text string) (err error) {
	if text != "" {
		*field, err = parse(text)
	}
	return err
}
