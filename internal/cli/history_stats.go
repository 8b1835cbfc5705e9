package cli

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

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
			return printStats(io, stats, *asJSON)
		})
	}
	return cmd
}

func printStats(io *streams, stats []history.TopicStats, asJSON bool) error {
	table := tabwriter.NewWriter(io.out, 0, 0, 2, ' ', 0)
	if len(stats) == 0 {
		io.note("there is nothing to sum up yet, as forgeries, drills and bursts do not count; try hookdrill send orders/create")
	} else if !asJSON {
		fmt.Fprintln(table, "topic\tdeliveries\tattempts\tfailed\tp90")
	}
	for _, t := range stats {
		warnings := dashboardWarnings(t)
		if asJSON {
			if err := io.json(statsLine{t.Topic, t.Deliveries, t.Attempts, t.Failed, t.FailureRate(), explain.Milliseconds(t.P90), warnings}); err != nil {
				return err
			}
			continue
		}
		last := "-"
		if t.P90 > 0 {
			last = explain.Duration(t.P90)
		}
		if len(warnings) > 0 {
			last = fmt.Sprintf("%-7s  %s", last, io.paint(amber, "! "+strings.Join(warnings, ", ")))
		}
		fmt.Fprintf(table, "%s\t%d\t%d\t%.1f%%\t%s\n", termsafe.Line(cmp.Or(t.Topic, "-")), t.Deliveries, t.Attempts, 100*t.FailureRate(), last)
	}
	return table.Flush()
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
