package tui

import "slices"

const (
	helpColumnWidth = 38
	// leftHelpGroups is how many groups of commands go in the left column.
	leftHelpGroups = 3
)

func (m *model) showHelp() {
	m.dialog = &textDialog{title: "Keys", width: 2*helpColumnWidth + 4, lines: helpLines}
}

// helpLines uses two columns where they fit.
func helpLines(width int) []string {
	groups := commandGroups()
	legend := paragraph("★ is a subscribed topic. +2 ~1 -1 are rows that the handler added, changed and removed, "+
		"and >1 its API calls. Hold shift (option on a Mac) to select text.", width, dim)
	if width < 2*helpColumnWidth {
		return slices.Concat(helpColumn(groups), legend)
	}
	right := helpColumn(groups[leftHelpGroups:])
	lines := padLines(helpColumn(groups[:leftHelpGroups]), len(right))
	for i, line := range right {
		lines[i] = fit(lines[i], helpColumnWidth) + line
	}
	return slices.Concat(lines, legend)
}

func helpColumn(groups []commandGroup) []string {
	var lines []string
	for _, group := range groups {
		lines = append(lines, bold.render(group.name))
		for _, c := range group.commands {
			lines = append(lines, " "+strong.render(fit(keyName(c.binding), 6))+" "+c.description)
		}
		lines = append(lines, "")
	}
	return lines
}
