package cli

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/settings"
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
	config := newConfigFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print a line of JSON for each topic")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		d, err := config.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		word := strings.Join(args, "")
		topics, err := matchingTopics(d.Config(), word)
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printTopicsJSON(io, topics)
		}
		return printTopics(io, topics, word)
	}
	return cmd
}

// plainTopic makes the two spellings of a topic the same.
func plainTopic(name string) string {
	return strings.NewReplacer("/", "_", ".", "_").Replace(strings.ToLower(strings.TrimSpace(name)))
}

func matchingTopics(config *settings.Config, word string) ([]catalog.Topic, error) {
	topics := slices.DeleteFunc(catalog.Topics(config.App), func(t catalog.Topic) bool { return !strings.Contains(plainTopic(t.Name), plainTopic(word)) })
	if len(topics) == 0 {
		_, err := catalog.Find(config.App, word)
		return nil, err
	}
	// orders/create comes before draft_orders/create.
	place := func(t catalog.Topic) int { return min(strings.Index(plainTopic(t.Name), plainTopic(word)), 1) }
	slices.SortStableFunc(topics, func(a, b catalog.Topic) int { return place(a) - place(b) })
	return topics, nil
}

func printTopicsJSON(io *streams, topics []catalog.Topic) error {
	for _, t := range topics {
		if err := io.json(topicLine{t.Name, caseNames(t.Cases), append([]string{}, t.Scopes...), t.Subscribed, t.Minimal}); err != nil {
			return err
		}
	}
	return nil
}

// printTopics describes the cases of the topic that the word names, or of the only one.
func printTopics(io *streams, topics []catalog.Topic, word string) error {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, t := range topics {
		named := len(topics) == 1 || plainTopic(t.Name) == plainTopic(word)
		var facts []string
		if t.Subscribed {
			facts = append(facts, "★ subscribed")
		}
		if t.Minimal {
			facts = append(facts, "minimal payload: its real shape is unknown")
		}
		if len(t.Cases) > 1 && !named {
			facts = append(facts, strings.Join(caseNames(t.Cases)[1:], ", "))
		}
		fmt.Fprintf(table, "%s\t%s\n", termsafe.Line(t.Name), termsafe.Line(strings.Join(facts, " · ")))
		if named {
			for _, c := range t.Cases {
				fmt.Fprintf(table, "  --case %s\t%s\n", termsafe.Line(c.Name), termsafe.Line(c.Description))
			}
		}
	}
	_ = table.Flush() // into memory
	for line := range strings.Lines(text.String()) {
		if _, err := fmt.Fprintln(io.out, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

func caseNames(cases []fixtures.Case) []string {
	names := make([]string, len(cases))
	for i, c := range cases {
		names[i] = c.Name
	}
	return names
}
