package tui

import "slices"

const helpColumn = 54

func (m *model) showHelp() {
	m.dialog = &page{title: "Keys", width: 2*helpColumn + 6, lines: helpLines}
}

// helpLines uses two columns where they fit.
func helpLines(width int) []string {
	var left, right []string
	for i, group := range keyTable() {
		lines := []string{bold.on(group.name)}
		for _, b := range group.bindings {
			lines = append(lines, " "+strong.on(fit(b.label, 10))+" "+b.help)
		}
		if lines = append(lines, ""); i < 3 || width < 2*helpColumn {
			left = append(left, lines...)
		} else {
			right = append(right, lines...)
		}
	}
	left = append(left, make([]string, max(len(right)-len(left), 0))...)
	for i, line := range right {
		left[i] = fit(left[i], helpColumn+2) + line
	}
	return slices.Concat(left, paragraph("★ marks a subscribed topic. To select text with the mouse, hold shift (option on a Mac).", width, dim))
}
