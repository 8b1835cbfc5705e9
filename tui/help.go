package tui

import "slices"

const helpColumn = 38

func (m *model) showHelp() {
	m.dialog = &page{title: "Keys", width: 2*helpColumn + 4, lines: helpLines}
}

// helpLines uses two columns where they fit.
func helpLines(width int) []string {
	var left, right []string
	for i, group := range keyTable() {
		lines := []string{bold.on(group.name)}
		for _, b := range group.bindings {
			lines = append(lines, " "+strong.on(fit(b.label, 6))+" "+b.help)
		}
		if lines = append(lines, ""); i < 3 || width < 2*helpColumn {
			left = append(left, lines...)
		} else {
			right = append(right, lines...)
		}
	}
	left = append(left, make([]string, max(len(right)-len(left), 0))...)
	for i, line := range right {
		left[i] = fit(left[i], helpColumn) + line
	}
	return slices.Concat(left, paragraph("★ is a subscribed topic. Hold shift (option on a Mac) to select text.", width, dim))
}
