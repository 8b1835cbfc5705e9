package tui

import (
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// showStats opens its dialog at once and fills it in later, since summing up a long history takes a while.
func (m *model) showStats() {
	d := &textDialog{title: "Stats of this folder's history", width: dialogWidth}
	d.lines = func(width int) []string { return paragraph("Reading the history…", width, dim) }
	m.dialog = d

	app := m.config().App.Dir
	m.workers.Go(func() {
		stats, err := m.dispatcher.History.Stats(app)
		m.mailbox.post(func() {
			d.lines = func(width int) []string {
				if err != nil {
					return paragraph("✗ "+errorText(err), width, bad)
				}
				return statsLines(stats, width)
			}
		})
	})
}

func statsLines(stats []history.TopicStats, width int) []string {
	if len(stats) == 0 {
		return paragraph("There is nothing to sum up yet. Forgeries, drills and bursts do not count.", width, plain)
	}
	topicWidth := width - 32
	lines := []string{dim.render(fit("topic", topicWidth) + "  attempts   failed        p90")}
	for _, t := range stats {
		attempts := fmt.Sprintf("%10d", t.Attempts)
		failed := statsCell(fmt.Sprintf("%.1f%%", 100*t.FailureRate()), t.FailureRate() > history.WarnFailureRate)
		p90 := statsCell(explain.Duration(t.P90), t.P90 >= history.WarnP90)
		lines = append(lines, fitName(t.Topic, topicWidth)+attempts+failed+p90)
	}
	legend := paragraph("! Shopify's dashboard warns of more than 0.5% failures, and of responses from 4 s.", width, dim)
	return slices.Concat(lines, []string{""}, legend)
}

func statsCell(text string, tooHigh bool) string {
	const width = 11
	if tooHigh {
		return warn.render(padLeft(text+" !", width))
	}
	return padLeft(text+"  ", width)
}
