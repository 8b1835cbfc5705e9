package cli

import (
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/history"
)

func TestTheExcerptOfALogHoldsItsError(t *testing.T) {
	for name, c := range map[string]struct{ log, want string }{
		"short":    {"one||two", "one|two"},
		"no error": {"1|2|3|4|5|6|7", "3|4|5|6|7"},
		"Node":     {"TypeError: x|  at node_modules/a|  at node_modules/b|  at node:c|  at own.js|  at node:d", "TypeError: x|  at node_modules/a|    …|  at own.js|    …"},
		"Rails":    {"Started|Parameters: {error_code}|NoMethodError (x):|a.rb|b.rb|c.rb|d.rb|e.rb", "NoMethodError (x):|a.rb|…|d.rb|e.rb"},
		"Python":   {"Traceback:|File a|code|File b|code|KeyError: 'x'|POST 500", "Traceback:|File a|…|KeyError: 'x'|POST 500"},
	} {
		var log []history.LogLine
		for text := range strings.SplitSeq(c.log, "|") {
			log = append(log, history.LogLine{Text: text})
		}
		if got := strings.Join(errorExcerpt(log, 5), "|"); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
