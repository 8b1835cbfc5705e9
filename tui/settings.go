package tui

import (
	"strconv"
	"strings"

	"github.com/hookdrill/hookdrill/internal/settings"
)

// The sources of the settings that are made in the UI.
var (
	sourceSettingsForm = settings.Program("the settings")
	sourcePortPrompt   = settings.Program("your choice of port")
)

// formSettings are the settings that the form offers, in its order.
var formSettings = []struct{ name, label, help string }{
	{"to", "Target", "3000, localhost:3000/webhooks or a URL. Without a path, each topic goes to its route."},
	{"secret", "Secret", "Your app's client secret. It is kept only until you quit."},
	{"shop", "Shop", "The sending shop. A handler may skip its work for a shop that it has no session for."},
	{"api-version", "API version", "Such as 2026-10, or unstable."},
	{"db", "Database", "A SQLite file or a Postgres or MySQL URL, whose changes are shown; off watches none."},
	{"timeout", "Time limit", "For a whole attempt. Shopify allows 5s."},
	{"connect-timeout", "Connect limit", "Shopify allows 1s."},
	{"linger", "Linger", "Keep the connection open this long past the limit, such as 5m for a debugger."},
	{"retries", "Retries", "How many; 0 turns them off. Shopify makes 8."},
	{"speed", "Retry speed", "The waits are divided by this: 1 is real time, 240 is 4 hours in a minute, max is no wait."},
	{"provider", "Provider", "shopify or shopwaive."},
	{"delivery-method", "Method", "http, or the envelope of google-pub-sub or event-bridge."},
}

// showSettings starts each field empty, with the current value as its
// placeholder, so that typing replaces it. Only a value that was typed here
// before is filled in, and clearing it takes it back.
func (m *model) showSettings() {
	fields := make([]formField, len(formSettings))
	for i, setting := range formSettings {
		current := m.currentSetting(setting.name)
		field := formField{label: setting.label, help: setting.help, masked: setting.name == "secret"}
		field.placeholder = current.Value + "  (" + current.Source.Name + ")"
		mayHoldPassword := field.masked || setting.name == "db"
		if current.Source == sourceSettingsForm && !mayHoldPassword {
			field.initial = current.Value
			field.placeholder = "(as it was before)"
		}
		fields[i] = field
	}
	m.dialog = newForm("Settings", "", fields, func(values []string) error {
		changed := map[string]settings.Setting{}
		for i, setting := range formSettings {
			if values[i] != fields[i].initial {
				changed[setting.name] = settings.Setting{Value: values[i], Source: sourceSettingsForm}
			}
		}
		if changed["retries"].Value != "" {
			changed["retry"] = settings.Setting{Value: "true", Source: sourceSettingsForm}
		}
		return m.changeSettings(changed)
	})
}

// currentSetting returns a setting as the form shows it. It is never empty, and never the secret or a password.
func (m *model) currentSetting(name string) settings.Setting {
	config := m.config()
	current := config.Setting(name)
	switch {
	case name == "secret" && config.NoSecret != nil:
		return settings.Setting{Value: "none", Source: settings.Source{Name: "not found"}}
	case name == "secret":
		return settings.Setting{Value: "••••••••", Source: settings.Source{Name: config.Secret.Source()}}
	case name == "db" && !config.DatabaseOff:
		return m.currentDatabase()
	case current.Value != "":
	case name == "to" && m.target.status.problem == "":
		found := m.target.status.target
		return settings.Setting{Value: found.String(), Source: found.Source}
	case name == "retries" && config.Retry:
		current.Value = strconv.Itoa(len(config.Retries.Schedule))
	default:
		current.Value = "none"
	}
	return current
}

func (m *model) currentDatabase() settings.Setting {
	found := m.config().FindDatabase(m.ctx, m.target.status.target.Origin)
	if len(found.Databases) == 0 {
		return settings.Setting{Value: "none", Source: settings.Source{Name: "not found"}}
	}
	var labels []string
	for _, database := range found.Databases {
		labels = append(labels, database.Label(found.Dir))
	}
	return settings.Setting{Value: strings.Join(labels, ", "), Source: settings.Source{Name: found.Databases[0].Source}}
}

func (m *model) changeSettings(changed map[string]settings.Setting) error {
	err := m.dispatcher.Change(changed)
	m.preview.invalidate()
	m.target.recheck.send()
	return err
}
