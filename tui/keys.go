package tui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/plan"
)

// A binding is a key and what it does. The help, the footer and docs/keys.md
// are all made from the table below.
type binding struct {
	keys  []string
	label string // the keys, as the help shows them
	hint  string // for the footer
	help  string
	do    func(m *model, key string)
}

type keyGroup struct {
	name     string
	bindings []binding
}

func bind(key, hint, help string, do func(*model)) binding {
	return binding{[]string{key}, key, hint, help, func(m *model, _ string) { do(m) }}
}

func keyTable() []keyGroup {
	return []keyGroup{
		{"Send", []binding{
			bind("enter", "send", "send a topic, open a delivery", (*model).enter),
			bind("d", "duplicate", "duplicate: same bytes and ids", (*model).duplicate),
			bind("D", "race", "race: 8 new copies at once", (*model).race),
			bind("w", "new id", "same event, new Webhook-Id", (*model).secondSubscription),
			bind("x", "forge", "forge, and expect 401", func(m *model) { m.forge(plan.Wrong) }),
			bind("X", "forge as", "choose another forgery", (*model).chooseForgery),
			bind("r", "replay", "replay the delivery", (*model).replaySelected),
			bind("R", "replay dead", "replay all dead letters", (*model).replayDead),
		}},
		{"Retries (the selected one's, or all)", []binding{
			bind("n", "retry now", "retry now", func(m *model) { m.steer(dispatch.RetryNow) }),
			bind("p", "pause", "pause or resume", func(m *model) { m.steer(dispatch.Pause) }),
			bind("z", "cancel", "cancel", func(m *model) { m.steer(dispatch.Cancel) }),
		}},
		{"Payload", []binding{
			bind("e", "edit", "edit in $EDITOR", (*model).edit),
			bind("S", "save", "save as a case of your own", (*model).save),
			bind("c", "copy curl", "copy as a curl command", (*model).copyCurl),
			bind("y", "copy body", "copy the body", (*model).copyBody),
		}},
		{"More", []binding{
			bind("C", "check", "check: run the drills", (*model).startCheck),
			bind("s", "stories", "play a story", (*model).chooseStory),
			bind("b", "burst", "burst: send many at once", (*model).askBurst),
			bind("t", "stats", "failure rate and p90 by topic", (*model).showStats),
			bind("i", "inspector", "inspector, in a browser", (*model).openInspector),
			bind("o", "settings", "settings: target, secret, …", (*model).showSettings),
			bind("?", "help", "this help", (*model).showHelp),
			{[]string{"q", "ctrl+c"}, "q", "quit", "quit", func(m *model, _ string) { m.command(tea.Quit) }},
		}},
		{"Move", []binding{
			{[]string{"up", "down", "k", "j"}, "↑↓ jk", "move", "up, down; or the mouse wheel", (*model).step},
			{[]string{"pgup", "pgdown", "ctrl+u", "ctrl+d"}, "pgdn", "page", "a page up or down", (*model).step},
			{[]string{"g", "G", "home", "end"}, "g G", "ends", "first; last, and follow", (*model).step},
			{[]string{"tab", "shift+tab"}, "tab", "pane", "next pane; with shift, back", (*model).nextPane},
			{[]string{"left", "right", "h", "l"}, "←→ hl", "tabs", "through panes and tabs", (*model).sideways},
			{[]string{"1", "2", "3", "4", "[", "]"}, "1-4 []", "tabs", "pick a tab of the delivery", (*model).pickTab},
			bind("/", "search", "search topics or deliveries", (*model).startSearch),
			bind("f", "full", "this pane on the full screen", func(m *model) { m.zoomed = !m.zoomed }),
			bind("esc", "back", "back, or clear a search", (*model).back),
		}},
	}
}

func findBinding(key string) (binding, bool) {
	for _, group := range keyTable() {
		for _, b := range group.bindings {
			if slices.Contains(b.keys, key) {
				return b, true
			}
		}
	}
	return binding{}, false
}

// stepOf returns how far a key moves in a list or a text, or 0.
func stepOf(key string, page int) int {
	return map[string]int{
		"up": -1, "k": -1, "down": 1, "j": 1, "pgup": -page, "ctrl+u": -page, "pgdown": page, "ctrl+d": page,
		"g": -far, "home": -far, "G": far, "end": far,
	}[key]
}

func (m *model) press(key tea.KeyMsg) {
	m.status.message = ""
	name := key.String()
	switch {
	case name == "ctrl+c":
	case m.dialog != nil:
		m.pressDialog(key)
		return
	case m.typeSearch(key), key.Paste:
		return
	}
	if b, ok := findBinding(name); ok {
		b.do(m, name)
	}
}

// singleKeys undoes what fast typing does: letters arrive as one key, and Esc
// before a letter arrives as Alt with it.
func singleKeys(msg tea.KeyMsg) []tea.KeyMsg {
	var keys []tea.KeyMsg
	if msg.Alt && msg.Type != tea.KeyBackspace {
		keys, msg.Alt = append(keys, tea.KeyMsg{Type: tea.KeyEsc}), false
	}
	if msg.Type == tea.KeyCtrlJ { // Enter, typed before the terminal was ours
		msg.Type = tea.KeyEnter
	}
	if msg.Type != tea.KeyRunes || msg.Paste {
		return append(keys, msg)
	}
	for _, r := range msg.Runes {
		keys = append(keys, tea.KeyMsg{Type: tea.KeyRunes, Runes: []rune{r}})
	}
	return keys
}
