package tui

import "strings"

// footer shows the keys that matter most just now. Help and quit always fit.
func (m *model) footer() string {
	switch {
	case m.dialog != nil:
		return " " + joinFitting(hints(m.dialog.hints()), "   ", m.width-1)
	case m.topics.search.typing():
		return " " + strings.Join(hints("enter send,↑↓ move,tab keep,esc clear"), "   ")
	case m.deliveries.search.typing():
		return " " + strings.Join(hints("enter keep,↑↓ move,esc clear"), "   ")
	}
	var shown []string
	for key := range strings.FieldsSeq(m.usefulKeys() + " ? q") {
		b, _ := findBinding(key)
		switch {
		case key == "enter" && m.focus >= deliveriesPane:
			b.hint = "open"
		case key == "p" && m.deliveries.paused():
			b.hint = "resume"
		}
		shown = append(shown, strong.on(strings.Fields(b.label)[0])+" "+dim.on(b.hint))
	}
	last := strings.Join(shown[len(shown)-2:], "  ")
	return " " + joinFitting(shown[:len(shown)-2], "  ", m.width-cells(last)-3) + "  " + last
}

func (m *model) usefulKeys() string {
	retries := ""
	if len(m.deliveries.retrying()) > 0 {
		retries = " n p z "
	}
	switch row := m.deliveries.selected(); {
	case m.deliveries.evidence != nil:
		return "esc left r c y f"
	case m.focus == detailPane || m.focus == previewPane:
		return retries + "left f esc e c y S"
	case m.focus == deliveriesPane && row != nil && row.Dead:
		return "r R" + retries + " left e c y / t i"
	case m.focus == deliveriesPane:
		return retries + "left d x e c y / w D S t i"
	case m.previewing && m.edits.has(m.topics.picked()):
		return "enter S e" + retries + " d D x"
	case m.previewing:
		return "enter" + retries + " / tab e C o s b d D x c i"
	}
	return "enter" + retries + " d D x e c tab C s b o i"
}

// hints inks a list such as "enter send,esc close".
func hints(list string) []string {
	var inked []string
	for hint := range strings.SplitSeq(list, ",") {
		key, action, _ := strings.Cut(hint, " ")
		inked = append(inked, strong.on(key)+" "+dim.on(action))
	}
	return inked
}
