package tui

import (
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

func (m *model) showStats() {
	stats, err := m.dispatcher.History.Stats(m.setup().App.Dir)
	switch {
	case err != nil:
		m.complain(err)
	case len(stats) == 0:
		m.say(plain, "there is nothing to sum up yet, as forgeries, drills and bursts do not count; enter sends a delivery")
	default:
		m.dialog = &page{title: "Stats of this folder's history", width: 90, lines: func(width int) []string { return statsLines(stats, width) }}
	}
}

func statsLines(stats []history.TopicStats, width int) []string {
	flag := func(text string, high bool) string {
		if high {
			return warn.on(padLeft(text+" !", 11))
		}
		return padLeft(text+"  ", 11)
	}
	names := width - 32
	lines := []string{dim.on(fit("topic", names) + "  attempts   failed        p90")}
	for _, t := range stats {
		lines = append(lines, fitName(t.Topic, names)+fmt.Sprintf("%10d", t.Attempts)+
			flag(fmt.Sprintf("%.1f%%", 100*t.FailureRate()), t.FailureRate() > history.WarnFailureRate)+
			flag(explain.Duration(t.P90), t.P90 >= history.WarnP90))
	}
	return slices.Concat(lines, []string{""}, paragraph("! Shopify's dashboard warns of more than 0.5% failures, and of answers from 4 s.", width, dim))
}
