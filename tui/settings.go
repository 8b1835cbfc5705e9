package tui

import (
	"strconv"

	"github.com/hookdrill/hookdrill/internal/settings"
)

// The sources of settings that were made in the UI.
var (
	typedHere  = settings.Program("the settings")
	pickedPort = settings.Program("your choice of port")
)

var settingFields = []struct{ name, label, help string }{
	{"to", "Target", "3000, localhost:3000/webhooks or a URL. Without a path, each topic goes to its route."},
	{"secret", "Secret", "Your app's client secret. It is kept only until you quit."},
	{"shop", "Shop", "The sending shop. A handler may skip its work for a shop that it has no session for."},
	{"api-version", "API version", "Such as 2026-10, or unstable."},
	{"timeout", "Time limit", "For a whole attempt. Shopify allows 5s."},
	{"connect-timeout", "Connect limit", "Shopify allows 1s."},
	{"linger", "Linger", "Keep the line open this long past the limit, such as 5m for a debugger."},
	{"retries", "Retries", "How many; 0 turns them off. Shopify makes 8."},
	{"speed", "Retry speed", "The waits are divided by this: 1 is real time, 240 is 4 hours in a minute, max is no wait."},
	{"provider", "Provider", "shopify or shopwaive."},
	{"delivery-method", "Method", "http, or the envelope of google-pub-sub or event-bridge."},
}

// showSettings starts each field empty, with today's value beside it: typing replaces that.
// Only what was typed here before is there to edit, and to take back.
func (m *model) showSettings() {
	s := m.setup()
	fields := make([]field, len(settingFields))
	for i, setting := range settingFields {
		now := m.shownSetting(s, setting.name)
		fields[i] = field{label: setting.label, help: setting.help, empty: now.Value + "  (" + now.Source.Name + ")", masked: setting.name == "secret"}
		if now.Source == typedHere && !fields[i].masked {
			fields[i].value, fields[i].empty = now.Value, "(as it was before)"
		}
	}
	m.dialog = newForm("Settings", "", fields, func(values []string) error {
		given := map[string]settings.Setting{}
		for i, setting := range settingFields {
			if values[i] != fields[i].value {
				given[setting.name] = settings.Setting{Value: values[i], Source: typedHere}
			}
		}
		if retries, changed := given["retries"]; changed && retries.Value != "" {
			given["retry"] = settings.Setting{Value: "true", Source: typedHere}
		}
		return m.change(given)
	})
}

func (m *model) shownSetting(s *settings.Config, name string) settings.Setting {
	now := s.Setting(name)
	switch {
	case name == "secret" && s.NoSecret != nil:
		return settings.Setting{Value: "none", Source: settings.Program("not found")}
	case name == "secret":
		return settings.Setting{Value: "••••••••", Source: settings.Program(s.Secret.Source())}
	case now.Value != "":
	case name == "to" && m.handler.problem == "":
		return settings.Setting{Value: m.handler.target.String(), Source: m.handler.target.Source}
	case name == "retries" && s.Retry:
		now.Value = strconv.Itoa(len(s.Retries.Schedule))
	default:
		now.Value = "none"
	}
	return now
}

func (m *model) change(given map[string]settings.Setting) error {
	err := m.dispatcher.Change(given)
	m.preview.forget()
	m.handler.lookAgain()
	return err
}
