package tui

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

func (m *model) askSecret(then func()) {
	m.dialog = newForm("Secret", "There is "+m.setup().NoSecret.Error()+". Or paste your app's client secret here; it is kept only until you quit.",
		[]field{{label: "Secret", masked: true}},
		func(values []string) error {
			if values[0] == "" {
				return errors.New("type or paste the secret, or press esc to look around without one")
			}
			if err := m.change(map[string]settings.Setting{"secret": {Value: values[0], Source: typedHere}}); err != nil {
				return err
			}
			if err := m.setup().NoSecret; err != nil {
				return err
			}
			then()
			return nil
		})
}

func (m *model) askPort(listeners []appconfig.Listener, then func()) {
	question := &menu{title: "Which port?", text: "The app listens on several ports. Pick the one that takes webhooks."}
	for _, l := range listeners {
		question.choices = append(question.choices, choice{strconv.Itoa(l.Port), fmt.Sprintf("%s, process %d", l.Process, l.PID), func() {
			to := settings.Setting{Value: settings.ListenerOrigin(l) + m.setup().To.Path, Source: pickedPort}
			if err := m.change(map[string]settings.Setting{"to": to}); err != nil {
				m.complain(err)
				return
			}
			then()
		}})
	}
	m.dialog = question
}

func (m *model) askPath(topic string, then func()) {
	likely := ""
	for _, route := range m.setup().App.Routes {
		likely = cmp.Or(likely, route.Path)
	}
	m.dialog = newForm("No route", "The app's config has no route for "+topic+", so Shopify would not send it. To send it anyway, say where.",
		[]field{{label: "Path", value: cmp.Or(likely, "/webhooks")}},
		func(values []string) error {
			m.paths[topic] = "/" + strings.TrimPrefix(values[0], "/")
			m.preview.forget()
			then()
			return nil
		})
}

// confirmShop asks before a destructive topic goes out from a real store.
func (m *model) confirmShop(shop string, topics []string, then func(confirmed bool)) {
	at := slices.IndexFunc(topics, func(topic string) bool { return plan.IsGuarded(m.setup(), plan.Request{Topic: topic, Shop: shop}) })
	if at < 0 || shop == fixtures.DefaultShop || shop == plan.ThrowawayShop {
		then(false)
		return
	}
	m.askShop(topics[at]+" makes an app delete what it has of the shop.", shop, then)
}

func (m *model) askShop(danger, shop string, then func(confirmed bool)) {
	m.dialog = &menu{title: "From which shop?", text: danger, choices: []choice{
		{"a throwaway shop", "harms nothing", func() { then(false) }},
		{shop, "the real store", func() { then(true) }},
	}}
}

// A configQuestion is a program of its own: until it is answered there is no app to show.
type configQuestion struct {
	menu
	answer        string
	width, height int
}

func newConfigQuestion(names []string) *configQuestion {
	q := &configQuestion{menu: menu{title: "Which config?", text: "This app has several configs and no default. Next time, -c NAME skips this question."}}
	for _, name := range names {
		q.choices = append(q.choices, choice{name, "shopify.app." + name + ".toml", func() { q.answer = name }})
	}
	return q
}

func (q *configQuestion) Init() tea.Cmd { return nil }

func (q *configQuestion) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		q.width, q.height = msg.Width, msg.Height
	case tea.KeyMsg:
		for _, key := range singleKeys(msg) {
			if key.Type == tea.KeyCtrlC || q.press(key) {
				return q, tea.Quit
			}
		}
	}
	return q, nil
}

func (q *configQuestion) View() string {
	if q.width < minWidth || q.height < minHeight {
		return tooSmall(q.width, q.height)
	}
	screen := slices.Repeat([]string{spaces(q.width)}, q.height-1)
	drawDialog(screen, &q.menu, q.width)
	return strings.Join(append(screen, " "+strings.Join(hints("↑↓ move,enter choose,q quit"), "   ")), "\n")
}
