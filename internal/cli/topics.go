package cli

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

type topicLine struct {
	Topic      string   `json:"topic"`
	Cases      []string `json:"cases"`
	Scopes     []string `json:"scopes"`
	Subscribed bool     `json:"subscribed"`
	Minimal    bool     `json:"minimal"`
}

func topicsCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "topics [WORD]",
		Short: "List the topics and their cases",
		Long:  "List the topics, or those with WORD in their name. For a single topic, describe each of its cases.",
		Example: `  hookdrill topics orders
  hookdrill topics orders/create`,
		Args:              argCount(0, 1),
		ValidArgsFunction: completeTopics,
	}
	setup := newSetupFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print a line of JSON for each topic")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		d, err := setup.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		topics, err := matchingTopics(d.Setup(), strings.Join(args, ""))
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printTopicsJSON(io, topics)
		}
		return printTopics(io, topics)
	}
	return cmd
}

func matchingTopics(setup *dispatch.Setup, word string) ([]dispatch.Topic, error) {
	plain := func(name string) string {
		return strings.NewReplacer("/", "_", ".", "_").Replace(strings.ToLower(strings.TrimSpace(name)))
	}
	topics := slices.DeleteFunc(setup.Topics(), func(t dispatch.Topic) bool { return !strings.Contains(plain(t.Name), plain(word)) })
	if len(topics) == 0 {
		_, err := setup.Topic(word)
		return nil, err
	}
	return topics, nil
}

func printTopicsJSON(io *streams, topics []dispatch.Topic) error {
	for _, t := range topics {
		if err := io.json(topicLine{t.Name, caseNames(t.Cases), append([]string{}, t.Scopes...), t.Subscribed, t.Minimal}); err != nil {
			return err
		}
	}
	return nil
}

func printTopics(io *streams, topics []dispatch.Topic) error {
	table := tabwriter.NewWriter(io.out, 0, 0, 2, ' ', 0)
	for _, t := range topics {
		var facts []string
		if t.Subscribed {
			facts = append(facts, "★ subscribed")
		}
		if t.Minimal {
			facts = append(facts, "minimal payload: its real shape is unknown")
		}
		if len(t.Cases) > 1 && len(topics) > 1 {
			facts = append(facts, strings.Join(caseNames(t.Cases)[1:], ", "))
		}
		fmt.Fprintf(table, "%s\t%s\n", termsafe.Line(t.Name), termsafe.Line(strings.Join(facts, " · ")))
	}
	if len(topics) == 1 {
		for _, c := range topics[0].Cases {
			fmt.Fprintf(table, "  --case %s\t%s\n", termsafe.Line(c.Name), termsafe.Line(c.Description))
		}
	}
	return table.Flush()
}

func caseNames(cases []fixtures.Case) []string {
	names := make([]string, len(cases))
	for i, c := range cases {
		names[i] = c.Name
	}
	return names
}
