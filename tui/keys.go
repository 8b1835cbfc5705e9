package tui

import (
	"slices"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/dispatch"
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
			bind("enter", "send", "send the topic; on a delivery, open it", (*model).enter),
			bind("d", "duplicate", "duplicate: the same bytes and ids again", (*model).duplicate),
			bind("D", "race", "race: 8 copies of a new delivery at once", (*model).race),
			bind("w", "new id", "the same event under a new Webhook-Id", (*model).secondSubscription),
			bind("x", "forge", "forge the signature, and expect 401", func(m *model) { m.forge(dispatch.Wrong) }),
			bind("X", "forge as", "choose another forgery", (*model).chooseForgery),
			bind("r", "replay", "replay a delivery, such as a dead letter", (*model).replaySelected),
			bind("R", "replay dead", "replay every dead letter in the list", (*model).replayDead),
		}},
		{"Retries (of the selected delivery, else of all)", []binding{
			bind("n", "retry now", "retry now", func(m *model) { m.steer(dispatch.RetryNow) }),
			bind("p", "pause", "pause or resume", func(m *model) { m.steer(dispatch.Pause) }),
			bind("z", "cancel", "cancel", func(m *model) { m.steer(dispatch.Cancel) }),
		}},
		{"Payload", []binding{
			bind("e", "edit", "edit in $VISUAL or $EDITOR", (*model).edit),
			bind("S", "save", "save as one of your own cases", (*model).save),
			bind("c", "copy curl", "copy as a curl command", (*model).copyCurl),
			bind("y", "copy body", "copy the body", (*model).copyBody),
		}},
		{"More", []binding{
			bind("C", "check", "check: run the drills on the handler", (*model).startCheck),
			bind("s", "stories", "play a story", (*model).chooseStory),
			bind("b", "burst", "burst: send many at once", (*model).askBurst),
			bind("t", "stats", "failure rate and p90 of each topic", (*model).showStats),
			bind("i", "inspector", "open the inspector in a browser", (*model).openInspector),
			bind("o", "settings", "settings: target, secret, shop, limits", (*model).showSettings),
			bind("?", "help", "this help", (*model).showHelp),
			{[]string{"q", "ctrl+c"}, "q", "quit", "quit", func(m *model, _ string) { m.command(tea.Quit) }},
		}},
		{"Move", []binding{
			{[]string{"up", "down", "k", "j"}, "↑ ↓ j k", "move", "up and down; the mouse wheel too", (*model).step},
			{[]string{"pgup", "pgdown", "ctrl+u", "ctrl+d"}, "pgup pgdn", "page", "a page up or down", (*model).step},
			{[]string{"g", "G", "home", "end"}, "g G", "ends", "first or last; the last follows new ones", (*model).step},
			{[]string{"tab", "shift+tab"}, "tab", "pane", "next pane; shift+tab goes back", (*model).nextPane},
			{[]string{"left", "right", "h", "l"}, "← → h l", "tabs", "sideways, through panes and tabs", (*model).sideways},
			{[]string{"1", "2", "3", "4", "[", "]"}, "1-4 [ ]", "tabs", "timing, request, response, attempts", (*model).pickTab},
			bind("/", "search", "search the topics, or the deliveries", (*model).startSearch),
			bind("f", "full", "fill the screen with this pane", func(m *model) { m.zoomed = !m.zoomed }),
			bind("esc", "back", "back; clears a search or a warning", (*model).back),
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
