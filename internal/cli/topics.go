package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"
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

// printTopics gives each topic one row. It describes the cases of the topic that
// the word names, or of the only one.
func printTopics(io *streams, topics []catalog.Topic, word string) error {
	const gap, widestColumn = "  ", 32
	width := rowWidth(io.out)
	nameWidth := 0
	for _, t := range topics {
		nameWidth = min(max(nameWidth, len(t.Name)), widestColumn)
	}
	var text strings.Builder
	for _, t := range topics {
		named := len(topics) == 1 || plainTopic(t.Name) == plainTopic(word)
		row := pad(termsafe.Line(t.Name), nameWidth) + gap
		if t.Subscribed {
			row += "★ subscribed" + gap
		}
		if t.Minimal {
			row += "minimal payload: real shape unknown" + gap
		}
		if len(t.Cases) > 1 && !named {
			row += listWithin(caseNames(t.Cases)[1:], width-ansi.StringWidth(row))
		}
		text.WriteString(ansi.Truncate(strings.TrimRight(row, " "), width, "…") + "\n")
		if named {
			var cases []definition
			for _, c := range t.Cases {
				cases = append(cases, definition{"--case " + c.Name, c.Description})
			}
			text.WriteString(definitionLines(cases, 0, width))
		}
	}
	_, err := fmt.Fprint(io.out, text.String())
	return err
}

// listWithin lists as many names as fit a width, and counts the rest.
func listWithin(names []string, width int) string {
	list := termsafe.Line(strings.Join(names, ", "))
	for shown := len(names) - 1; shown >= 0 && ansi.StringWidth(list) > width; shown-- {
		more := fmt.Sprintf("%d more", len(names)-shown)
		list = termsafe.Line(strings.Join(append(names[:shown:shown], more), ", "))
	}
	return list
}

func caseNames(cases []fixtures.Case) []string {
	names := make([]string, len(cases))
	for i, c := range cases {
		names[i] = c.Name
	}
	return names
}
