package drill

import (
	"slices"
	"strings"
)

// filter returns the items that are to be kept, in a new slice.
func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// groupBy gathers the items that have the same key, and keeps their order.
func groupBy[S ~[]T, T any](items S, key func(T) string) []S {
	var groups []S
	for _, item := range items {
		i := slices.IndexFunc(groups, func(group S) bool { return key(group[0]) == key(item) })
		if i < 0 {
			groups = append(groups, S{item})
		} else {
			groups[i] = append(groups[i], item)
		}
	}
	return groups
}

// distinct returns each key of the items once, in their order.
func distinct[T any](items []T, key func(T) string) []string {
	var keys []string
	for _, group := range groupBy(items, key) {
		keys = append(keys, key(group[0]))
	}
	return keys
}

// list writes "a, b and c".
func list(items []string, conjunction string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	last := len(items) - 1
	return strings.Join(items[:last], ", ") + " " + conjunction + " " + items[last]
}
