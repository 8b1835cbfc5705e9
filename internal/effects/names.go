package effects

import (
	"slices"
	"strings"
	"unicode"
)

// words splits lineItems, line_items and LINE-ITEMS alike, into lower case.
func words(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range name {
		if unicode.IsUpper(r) && unicode.IsLower(previous) {
			spaced.WriteRune(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !unicode.IsLetter(r) })
}

// singular is good enough for comparing two names.
func singular(word string) string {
	if stem, ok := strings.CutSuffix(word, "ies"); ok {
		return stem + "y"
	}
	return strings.TrimSuffix(word, "s")
}

// hasWord reports whether a name holds one of the wanted words, or its plural.
func hasWord(name string, wanted ...string) bool {
	return slices.ContainsFunc(words(name), func(word string) bool {
		return slices.Contains(wanted, word) || slices.Contains(wanted, singular(word))
	})
}

// looksLikeLog reports whether a table's name suggests that a sound app writes to it for every request.
func looksLikeLog(table string) bool {
	// Django, and Postgres for a name without quotes, run words together: shop_webhookevent.
	if containsAny(strings.ToLower(table), []string{"webhook", "audit", "inbox", "eventlog", "requestlog", "activitylog", "changelog", "logentry"}) {
		return true
	}
	return hasWord(table,
		"log", "job", "queue", "task", "event", "hook", "request", "attempt",
		"history", "version", "trail", "trace", "metric", "activity", "telescope", "cache", "pgboss", "graphile")
}

// looksLikeHeartbeat reports whether a name suggests something that moves by itself.
func looksLikeHeartbeat(name string) bool {
	return hasWord(name, "heartbeat", "beat", "pulse", "tick", "ping", "health", "healthcheck", "cron", "lock", "lease", "uptime")
}

// looksLikeTally reports whether a column's name suggests that it counts requests, as a sound app may.
func looksLikeTally(column string) bool {
	return hasWord(column, "seen", "hit", "attempt", "try", "retry", "request", "received", "delivery", "duplicate", "version", "revision", "times")
}

// looksLikeQuantity reports whether a column's name suggests a number that rises by other steps than one.
func looksLikeQuantity(column string) bool {
	return hasWord(column, "quantity", "qty", "stock", "unit", "item", "available", "inventory", "sold", "id", "number")
}

func looksLikeTime(column string) bool {
	if hasWord(column, "times") {
		return false
	}
	return hasWord(column, "at", "time", "timestamp", "ts", "date", "updated", "modified", "touched", "updatedat", "lastseen") ||
		hasWord(column, "last") && hasWord(column, "seen")
}

// isNamedFor reports whether a table is named for a topic's resource, as ShopifyOrder is for orders/paid.
func isNamedFor(table, topic string) bool {
	resource, _, _ := strings.Cut(topic, "/")
	tableWords, resourceWords := words(table), words(resource)
	if len(tableWords) == 0 || len(resourceWords) == 0 || looksLikeLog(table) || hasWord(table, "raw", "incoming", "received", "pending") {
		return false
	}
	return singular(tableWords[len(tableWords)-1]) == singular(resourceWords[len(resourceWords)-1])
}
