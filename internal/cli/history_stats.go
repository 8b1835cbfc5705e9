package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/charmbracelet/x/ansi"
	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

type statsLine struct {
	Topic       string   `json:"topic"`
	Count       int      `json:"count"`
	Attempts    int      `json:"attempts"`
	Failed      int      `json:"failed"`
	FailureRate float64  `json:"failure_rate"`
	P90MS       float64  `json:"p90_ms"`
	Warnings    []string `json:"warnings"`
}

func historyStatsCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "stats",
		Short: "Show each topic's count, failure rate and p90",
		Long: `Show each topic's count, the share of its attempts that failed, and its p90 response time, with a warning where
Shopify's dashboard would give one. Forgeries, drills and bursts are left out.`,
		Example: "  hookdrill history stats --app",
		Args:    argCount(0, 0),
	}
	asJSON := cmd.Flags().Bool("json", false, "print a line of JSON for each topic")
	scope := newAppScope(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		app, err := scope.folder(io)
		if err != nil {
			return err
		}
		return withHistory(func(store *history.Store) error {
			stats, err := store.Stats(app)
			if err != nil {
				return err
			}
			switch {
			case len(stats) == 0:
				io.note("there is nothing to sum up yet, as forgeries, drills and bursts do not count; try hookdrill send orders/create")
			case *asJSON:
				return printStatsJSON(io, stats)
			default:
				printStats(io, stats)
			}
			return nil
		})
	}
	return cmd
}

func printStatsJSON(io *streams, stats []history.TopicStats) error {
	for _, t := range stats {
		line := statsLine{t.Topic, t.Deliveries, t.Attempts, t.Failed, t.FailureRate(), explain.Milliseconds(t.P90), dashboardWarnings(t)}
		if err := io.json(line); err != nil {
			return err
		}
	}
	return nil
}

func printStats(io *streams, stats []history.TopicStats) {
	const indent = 2
	topicWidth := len("topic")
	for _, t := range stats {
		topicWidth = max(topicWidth, ansi.StringWidth(t.Topic))
	}
	fmt.Fprintf(io.out, "%s  deliveries  attempts  failed  p90\n", pad("topic", topicWidth))
	for _, t := range stats {
		topic := pad(termsafe.Line(cmp.Or(t.Topic, "-")), topicWidth)
		failed := fmt.Sprintf("%.1f%%", 100*t.FailureRate())
		p90 := "-"
		if t.P90 > 0 {
			p90 = explain.Duration(t.P90)
		}
		figures := fmt.Sprintf("%s  %-10d  %-8d  %-6s  %-7s  ", topic, t.Deliveries, t.Attempts, failed, p90)
		warning := ""
		if warnings := dashboardWarnings(t); len(warnings) > 0 {
			warning = io.paint(amber, "! "+strings.Join(warnings, ", "))
		}
		fmt.Fprintln(io.out, besideOrBelow(figures, warning, indent, columns(io.out)))
	}
}

func dashboardWarnings(t history.TopicStats) []string {
	warnings := []string{}
	if t.FailureRate() > history.WarnFailureRate {
		warnings = append(warnings, fmt.Sprintf("Shopify warns above %g%% failed", 100*history.WarnFailureRate))
	}
	if t.P90 >= history.WarnP90 {
		warnings = append(warnings, "Shopify warns from a p90 of "+explain.Duration(history.WarnP90))
	}
	return warnings
}
