package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/story"
)

// knownTopics falls back on the built-in topics where the app cannot be read.
func knownTopics() []catalog.Topic {
	if d, err := dispatch.Open(settings.Options{}); err == nil {
		defer d.Close()
		return catalog.Topics(d.Config().App)
	}
	var topics []catalog.Topic
	for _, t := range fixtures.Topics() {
		topics = append(topics, catalog.Topic{Topic: t})
	}
	return topics
}

func completeTopics(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, t := range knownTopics() {
		if strings.HasPrefix(t.Name, typed) {
			names = append(names, t.Name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func completeStories(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	folder := "."
	if app, err := appconfig.Load(appconfig.Options{}); err == nil {
		folder = app.Dir
	}
	return story.Names(folder), cobra.ShellCompDirectiveDefault
}

func completeCases(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
	var names []string
	for _, t := range knownTopics() {
		if len(args) > 0 && plainTopic(t.Name) == plainTopic(args[0]) {
			for _, c := range t.Cases {
				names = append(names, cobra.CompletionWithDesc(c.Name, c.Description))
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
