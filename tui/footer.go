package tui

import (
	"slices"
	"strings"

	"github.com/charmbracelet/bubbles/key"

	"github.com/hookdrill/hookdrill/internal/shop"
)

// footer shows the keys that matter most just now. Help and quit always fit.
func (m *model) footer() string {
	switch {
	case m.dialog != nil:
		return hintLine(m.dialog.keys(), m.width)
	case m.topics.search.typing():
		return hintLine([]key.Binding{keyEnter, keyUpDown, withHint(keyNextPane, "keep"), withHint(keyBack, "clear")}, m.width)
	case m.deliveries.search.typing():
		return hintLine([]key.Binding{withHint(keyEnter, "keep"), keyUpDown, withHint(keyBack, "clear")}, m.width)
	}
	always := strings.Join(hints([]key.Binding{keyHelp, keyQuit}), "  ")
	room := m.width - textWidth(always) - 3
	return " " + joinFitting(hints(m.usefulKeys()), "  ", room) + "  " + always
}

// usefulKeys lists the keys that suit what is on the screen, the most useful first.
func (m *model) usefulKeys() []key.Binding {
	urgent := slices.Concat(m.appKeys(), m.retryKeys())
	selected := m.deliveries.selected()
	switch {
	case m.deliveries.verdictFilter != nil:
		return []key.Binding{keyBack, keyLeftRight, keyReplay, keyCopyCurl, keyCopyBody, keyFullScreen}
	case m.focus == appPane:
		return []key.Binding{withHint(keyUpDown, "scroll"), keyBack, keyRestartApp, keyTrouble, keyEnter}
	case m.focus == previewPane:
		return append(urgent, keySetField, keyEdit, keyFullScreen, keyBack, keyCopyCurl, keyCopyBody, keySave)
	case m.focus == detailPane:
		return append(urgent, keyLeftRight, keyFullScreen, keyBack, keyEdit, keyCopyCurl, keyCopyBody, keySave)
	case m.focus == deliveriesPane && selected != nil && selected.Dead:
		return slices.Concat(m.foldKeys(), []key.Binding{keyReplay, keyReplayDead}, urgent,
			[]key.Binding{keyLeftRight, keyEdit, keyCopyCurl, keyCopyBody, keySearch, keyStats, keyInspector})
	case m.focus == deliveriesPane:
		return slices.Concat(m.foldKeys(), urgent, []key.Binding{
			keyLeftRight, keyDuplicate, keyForge, keyEdit, keyCopyCurl, keyCopyBody, keySearch, keyNewID, keyRace, keySave, keyStats, keyInspector,
		})
	case m.previewing:
		return slices.Concat([]key.Binding{keyEnter}, m.editKeys(), urgent,
			[]key.Binding{keySearch, keyNextPane, keySetField, keyCheck}, m.outputKeys(),
			[]key.Binding{keyEdit, keySettings, keyStories, keyBurst, keyDuplicate, keyRace, keyForge, keyCopyCurl, keyInspector})
	}
	afterASend := []key.Binding{keyDuplicate, keyRace, keyForge, keyCheck}
	if m.app.hasRun() && len(m.appKeys()) == 0 {
		afterASend = []key.Binding{keyDuplicate, keyCheck, keyTrouble, keyRace, keyForge, keyAppOutput, keyRestartApp}
	}
	return slices.Concat([]key.Binding{keyEnter}, urgent, afterASend,
		[]key.Binding{keyNextPane, keySetField, keyEdit, keyCopyCurl, keyStories, keyBurst, keySettings, keyInspector})
}

// appKeys are those that an app with a problem, or an API in trouble, calls for.
func (m *model) appKeys() []key.Binding {
	switch {
	case m.app.isStuck():
		return []key.Binding{keyRestartApp, keyAppOutput}
	case m.app.status.Trouble != shop.NoTrouble:
		return []key.Binding{withHint(keyTrouble, "end API trouble")}
	}
	return nil
}

func (m *model) outputKeys() []key.Binding {
	if !m.app.hasRun() || m.app.isStuck() {
		return nil
	}
	return []key.Binding{keyAppOutput}
}

func (m *model) retryKeys() []key.Binding {
	switch {
	case len(m.deliveries.retrying()) == 0:
		return nil
	case m.deliveries.retriesPaused():
		return []key.Binding{keyRetryNow, withHint(keyPause, "resume"), keyGiveUp}
	}
	return []key.Binding{keyRetryNow, keyPause, keyGiveUp}
}

// editKeys offers what can be done with the user's changes to the picked payload.
func (m *model) editKeys() []key.Binding {
	picked := m.topics.picked()
	switch {
	case len(m.fieldChanges[picked.topic]) > 0:
		return []key.Binding{keyResetFields}
	case m.edits.has(picked):
		return []key.Binding{keySave, keyEdit}
	}
	return nil
}

func (m *model) foldKeys() []key.Binding {
	entry := m.deliveries.selectedEntry()
	switch {
	case entry.group == nil:
		return nil
	case entry.group.open:
		return []key.Binding{withHint(keyBack, "fold")}
	}
	return []key.Binding{withHint(keyEnter, "open")}
}

func hintLine(bindings []key.Binding, width int) string {
	return " " + joinFitting(hints(bindings), "   ", width-1)
}

func hints(bindings []key.Binding) []string {
	out := make([]string, len(bindings))
	for i, b := range bindings {
		out[i] = strong.render(b.Help().Key) + " " + dim.render(b.Help().Desc)
	}
	return out
}
