package capture

import (
	"regexp"
	"strings"
	"sync"
	"unicode"

	"github.com/charmbracelet/x/ansi"
)

func withoutColours(text string) string {
	if !strings.Contains(text, "\x1b[") {
		return text
	}
	return ansi.Strip(text)
}

// prefixedMember finds a line that holds a prefix and then a member of a literal.
var prefixedMember = sync.OnceValue(func() *regexp.Regexp {
	const key = `["'](?i:(?:x-)?shopify-[\w-]+|HTTP_X_SHOPIFY_\w+)["']|["']?admin_graphql_api_id["']?`
	return regexp.MustCompile(`^([^"'{]*[^\s"'{])\s+(?:` + key + `) *(?::|=>)`)
})

// withoutLinePrefixes removes what Shopify CLI, Docker or a host puts before every
// line, such as "12:00:01 │ remix │", where it breaks up a literal of several lines.
func withoutLinePrefixes(text string) string {
	prefix := linePrefix(text)
	if prefix == nil {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	for line := range strings.Lines(text) {
		out.WriteString(cutPrefix(line, prefix))
	}
	return out.String()
}

// linePrefix returns the words before a member that is on a line of its own, if the
// line before starts like them.
func linePrefix(text string) []string {
	const longestStart = 400
	previous := ""
	for line := range strings.Lines(text) {
		start := line[:min(len(line), longestStart)]
		if containsFold(start, "shopify") || strings.Contains(start, "admin_graphql_api_id") {
			if match := prefixedMember().FindStringSubmatch(start); match != nil {
				prefix := strings.Fields(match[1])
				if cutPrefix(previous, prefix) != previous {
					return prefix
				}
			}
		}
		previous = start
	}
	return nil
}

// cutPrefix removes as many words as the prefix has, if the last is the prefix's
// last but for its digits. Times and ids differ from line to line.
func cutPrefix(line string, prefix []string) string {
	var word string
	rest := line
	for range prefix {
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
		end := strings.IndexFunc(rest, unicode.IsSpace)
		if end < 0 {
			end = len(rest)
		}
		word, rest = rest[:end], rest[end:]
	}
	last := prefix[len(prefix)-1]
	switch {
	case word != "" && withoutDigits(word) == withoutDigits(last):
		return rest
	case strings.HasPrefix(word, last): // Some loggers put no space after the prefix.
		return word[len(last):] + rest
	}
	return line
}

func withoutDigits(word string) string {
	return strings.Join(strings.FieldsFunc(word[:min(len(word), 100)], unicode.IsDigit), "")
}
