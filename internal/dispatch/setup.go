package dispatch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/sender"
)

// Default is the source of a setting that nobody gave.
const Default = "default"

// A Setup is the app and the settings at one moment. It never changes.
type Setup struct {
	App *appconfig.App
	Settings
	Secret appconfig.Secret
	// NoSecret says why Secret is zero, and where it was looked for.
	NoSecret error
	// Headers are added to every delivery; an empty value removes that header.
	Headers sender.Headers

	sources map[string]appconfig.Setting
	line    *line
}

// load keeps the connections of the previous setup, if they still fit.
func load(o Options, previous *Setup) (*Setup, error) {
	app, err := appconfig.Load(o.App)
	if err != nil {
		return nil, err
	}
	s := &Setup{App: app, sources: map[string]appconfig.Setting{}}
	found := map[string]appconfig.Setting{"shop": app.DevStore}
	for _, option := range settingsTable {
		var outside appconfig.Setting
		if !option.flagOnly {
			outside = app.Setting(option.name)
		}
		setting := firstSet(o.Given[option.name], outside, found[option.name], appconfig.Setting{Value: option.fallback, Source: Default})
		if err := option.set(&s.Settings, setting.Value); err != nil {
			return nil, fmt.Errorf("%s: %w", where(option.name, setting.Source), err)
		}
		s.sources[option.name] = setting
	}
	s.settleRetries()

	secret := o.Given["secret"]
	if s.Secret, s.NoSecret = app.Secret(secret.Value); s.NoSecret == nil && secret.Value != "" {
		s.Secret = appconfig.NewSecret(s.Secret.Reveal(), secret.Source)
	}
	if s.Headers, err = parseHeaders(slices.Concat(app.Headers(), o.Headers)); err != nil {
		return nil, err
	}
	if s.line, err = newLine(s.Connection, app.CertFile); err != nil {
		return nil, err
	}
	if previous != nil && previous.line.same(s.line) {
		s.line = previous.line
	}
	return s, nil
}

// firstSet returns the first setting that has a value, or else the last.
func firstSet(ranked ...appconfig.Setting) (setting appconfig.Setting) {
	for _, setting = range ranked {
		if setting.Value = strings.TrimSpace(setting.Value); setting.Value != "" {
			break
		}
	}
	return setting
}

func where(name, source string) string {
	if source == "--"+name {
		return source
	}
	return name + " from " + source
}

// Setting returns the text of the named setting, and where it came from.
func (s *Setup) Setting(name string) appconfig.Setting {
	setting := s.sources[name]
	if name == "api-version" && setting.Value == "" {
		return firstSet(s.App.APIVersion, appconfig.Setting{Value: fixtures.LatestVersion, Source: Default})
	}
	return setting
}

// Typed reports whether the setting was a flag on this command line.
func (s *Setup) Typed(name string) bool { return strings.HasPrefix(s.sources[name].Source, "--") }

// settleRetries turns retries on for someone who says how to retry, and fits
// the schedule to their number.
func (s *Setup) settleRetries() {
	counted := s.sources["retries"].Value != ""
	if s.sources["retry"].Source == Default {
		s.Retry = counted || s.Typed("schedule") || s.Typed("speed")
	}
	if !counted {
		return
	}
	schedule := s.Retries.Schedule
	for len(schedule) < s.retryCount {
		schedule = append(schedule, schedule[len(schedule)-1])
	}
	s.Retries.Schedule = schedule[:s.retryCount]
}

// VersionFor returns the API version of a route's deliveries.
func (s *Setup) VersionFor(route appconfig.Route) string {
	return cmp.Or(s.APIVersion, route.APIVersion, s.Setting("api-version").Value)
}

// parseHeaders quotes no value in its errors: it may be a password.
func parseHeaders(lines []string) (sender.Headers, error) {
	var headers sender.Headers
	for _, line := range lines {
		name, value, colon := strings.Cut(line, ":")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		switch {
		case !colon || !httpguts.ValidHeaderFieldName(name):
			word, _, _ := strings.Cut(strings.ReplaceAll(name, "=", " "), " ")
			return nil, fmt.Errorf("the header that starts %.30q is not a name, a colon and a value; write it like --header 'X-Team: tools'", word)
		case !httpguts.ValidHeaderFieldValue(value):
			return nil, fmt.Errorf("the value of header %s holds a control character; remove it", name)
		case strings.EqualFold(name, "Content-Length"), strings.EqualFold(name, "Transfer-Encoding"):
			return nil, fmt.Errorf("header %s cannot be set, as Shopify always sends the body's true length; leave it out", name)
		case strings.EqualFold(name, "Host") && value == "":
			return nil, fmt.Errorf("header %s cannot be removed, as HTTP/1.1 needs it; give it a value or leave it out", name)
		}
		headers = headers.With(name, value)
	}
	return headers, nil
}

func (s *Setup) addHeaders(headers sender.Headers) sender.Headers {
	for _, h := range s.Headers {
		switch {
		case h.Value == "":
			headers = headers.Without(h.Name)
		case strings.EqualFold(h.Name, "Host"):
			headers = append(sender.Headers{h}, headers.Without(h.Name)...)
		default:
			headers = headers.With(h.Name, h.Value)
		}
	}
	return headers
}
