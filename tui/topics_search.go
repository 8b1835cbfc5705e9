package tui

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sahilm/fuzzy"

	"github.com/hookdrill/hookdrill/internal/catalog"
)

// popularTopics are the beginnings of the topics that most apps handle, the most popular first.
var popularTopics = []string{
	"orders/create", "orders/paid", "orders/updated", "orders/", "products/", "customers/", "refunds/", "fulfillments/", "app/", "shop/",
}

// popularityRank is lower for a more popular topic.
func popularityRank(topic string) int {
	for rank, prefix := range popularTopics {
		if strings.HasPrefix(topic, prefix) {
			return rank
		}
	}
	return len(popularTopics)
}

// separatorsToSlash lets ORDERS_CREATE and "orders create" find orders/create.
var separatorsToSlash = strings.NewReplacer("_", "/", " ", "/", ".", "/")

// How well a name matches a search, the best first.
const (
	exactMatch = iota
	prefixMatch
	substringMatch
	fuzzyMatch
)

func matchQuality(name, search string) int {
	switch {
	case name == search:
		return exactMatch
	case strings.HasPrefix(name, search):
		return prefixMatch
	case strings.Contains(name, search):
		return substringMatch
	}
	return fuzzyMatch
}

// searchTopics returns the topics that match, the best first. Equally good ones keep their order.
func searchTopics(topics []catalog.Topic, search string) []catalog.Topic {
	search = separatorsToSlash.Replace(search)
	if search == "" {
		return topics
	}
	names := make([]string, len(topics))
	for i, t := range topics {
		names[i] = separatorsToSlash.Replace(strings.ToLower(t.Name))
	}
	score := func(match fuzzy.Match) int { return match.Score - 2*popularityRank(match.Str) }

	matches := fuzzy.Find(search, names)
	slices.SortStableFunc(matches, func(a, b fuzzy.Match) int {
		qualityA := matchQuality(a.Str, search)
		qualityB := matchQuality(b.Str, search)
		if qualityA == fuzzyMatch && qualityB == fuzzyMatch {
			return cmp.Compare(score(b), score(a))
		}
		return cmp.Or(cmp.Compare(qualityA, qualityB), cmp.Compare(a.Index, b.Index))
	})
	found := make([]catalog.Topic, len(matches))
	for i, match := range matches {
		found[i] = topics[match.Index]
	}
	return found
}
