package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// Each prompt here asks for something that a send lacks, and then calls next.

func (m *model) promptForSecret(next func()) {
	intro := "There is " + errorText(m.config().NoSecret) + ". Or paste your app's client secret here; it is kept only until you quit."
	m.dialog = newForm("Secret", intro, []formField{{label: "Secret", masked: true}}, func(values []string) error {
		secret := values[0]
		if secret == "" {
			return fmt.Errorf("type or paste the secret, or press %s to look around without one", keyName(keyBack))
		}
		if err := m.changeSettings(map[string]settings.Setting{"secret": {Value: secret, Source: sourceSettingsForm}}); err != nil {
			return err
		}
		if err := m.config().NoSecret; err != nil {
			return err
		}
		next()
		return nil
	})
}

func (m *model) promptForPort(listeners []appconfig.Listener, next func()) {
	prompt := &menu{title: "Which port?", intro: "The app listens on several ports. Pick the one that takes webhooks."}
	for _, listener := range listeners {
		choose := func() {
			to := settings.Setting{Value: settings.ListenerOrigin(listener) + m.config().To.Path, Source: sourcePortPrompt}
			if err := m.changeSettings(map[string]settings.Setting{"to": to}); err != nil {
				m.showError(err)
				return
			}
			next()
		}
		description := fmt.Sprintf("%s, process %d", listener.Process, listener.PID)
		prompt.choices = append(prompt.choices, choice{strconv.Itoa(listener.Port), description, choose})
	}
	m.dialog = prompt
}

func (m *model) promptForPath(topic string, next func()) {
	firstPath := ""
	for _, route := range m.config().App.Routes {
		firstPath = cmp.Or(firstPath, route.Path)
	}
	intro := "The app's config has no route for " + topic + ", so Shopify would not send it. To send it anyway, say where."
	fields := []formField{{label: "Path", initial: cmp.Or(firstPath, "/webhooks")}}
	m.dialog = newForm("No route", intro, fields, func(values []string) error {
		m.customPaths[topic] = "/" + strings.TrimPrefix(values[0], "/")
		m.preview.invalidate()
		next()
		return nil
	})
}

// confirmShopFor asks which shop to send from if the guard would divert one of the topics.
func (m *model) confirmShopFor(topics []string, next func(confirmed bool)) {
	config := m.config()
	for _, topic := range topics {
		if plan.IsGuarded(config, plan.Request{Topic: topic}) {
			m.promptForShop(destructiveWarning(topic), config.Shop, next)
			return
		}
	}
	next(false)
}

func destructiveWarning(topic string) string {
	return topic + " makes an app delete what it has of the shop."
}

// promptForShop offers the throwaway shop in place of a real one.
func (m *model) promptForShop(warning, shop string, next func(confirmed bool)) {
	if !plan.IsRealShop(shop) {
		next(false) // That shop is made up too, so there is nothing to choose.
		return
	}
	m.dialog = &menu{title: "From which shop?", intro: warning, choices: []choice{
		{"a throwaway shop", "harms nothing", func() { next(false) }},
		{shop, "the real store", func() { next(true) }},
	}}
}

// A configPrompt asks which of the app's configs to use. It is a program of its
// own, because the main screen has no app to show until the user has chosen.
type configPrompt struct {
	menu          menu
	chosen        string
	width, height int
}

func newConfigPrompt(names []string) *configPrompt {
	p := &configPrompt{menu: menu{title: "Which config?", intro: "This app has several configs and no default. Next time, -c NAME skips this question."}}
	for _, name := range names {
		p.menu.choices = append(p.menu.choices, choice{name, "shopify.app." + name + ".toml", func() { p.chosen = name }})
	}
	return p
}

func (p *configPrompt) Init() tea.Cmd { return nil }

func (p *configPrompt) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		p.width = msg.Width
		p.height = msg.Height
	case tea.KeyMsg:
		for _, single := range splitKeys(msg) {
			done := p.menu.handleKey(single)
			if done || key.Matches(single, keyForceQuit) {
				return p, tea.Quit
			}
		}
	}
	return p, nil
}

func (p *configPrompt) View() string {
	if p.width < minWidth || p.height < minHeight {
		return tooSmallView(p.width, p.height)
	}
	screen := slices.Repeat([]string{spaces(p.width)}, p.height-1)
	drawDialog(screen, &p.menu, p.width)
	footer := hintLine([]key.Binding{keyUpDown, withHint(keyEnter, "choose"), keyQuit}, p.width)
	return strings.Join(append(screen, footer), "\n")
}
