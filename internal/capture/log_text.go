package capture

import (
	"regexp"
	"strings"
	"sync"
	"unicode"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/sender"
)

// headerInText finds "Name: value", name=value, [Name] => value and Name:[value].
var headerInText = sync.OnceValue(func() *regexp.Regexp {
	const events = `shopify-(?:topic|action|handle|api-version|webhook-id|triggered-at|shop-domain|hmac-sha256)`
	const name = `(?:\b|HTTP_)(x[-_]shop(?:ify|waive)[-_][\w-]+|` + events + `|content[-_]length)`
	return regexp.MustCompile(`(?i)` + name + `["'\]]? *(?:=>|[:=\t])[ \t]*["'\[]*([^\s"',;\]}]+)`)
})

// requestInText finds the address after POST, as access logs have it.
var requestInText = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\bPOST +"?((?:/|https?://|\{\{)[^\s"']*)`)
})

// lookInPlainText finds headers and request lines in the text between literals.
func (s *search) lookInPlainText(text string) {
	for line := range strings.Lines(text) {
		if strings.Contains(line, "POST ") {
			if match := requestInText().FindStringSubmatch(line); match != nil {
				s.path = pathOf(match[1])
			}
		}
		if !containsFold(line, "shop") && !containsFold(line, "length") {
			continue
		}
		for s.err == nil {
			at := headerInText().FindStringSubmatchIndex(line)
			if at == nil {
				break
			}
			s.addHeader(sender.Header{Name: headerName(line[at[2]:at[3]]), Value: line[at[4]:at[5]]})
			line = line[at[1]:]
		}
	}
}

// addHeader adds to the request whose headers came last, until a name comes again.
func (s *search) addHeader(h sender.Header) {
	var last *foundRequest
	if len(s.pieces) > 0 {
		last = s.pieces[len(s.pieces)-1].request
	}
	switch {
	case last == nil, !last.inText, last.isWebhook() && last.Headers.Get(h.Name) != "":
		s.addRequest(&foundRequest{Capture: New("", sender.Headers{h}, nil), err: errNoBody, inText: true})
	case len(last.Headers) > maxHeaders:
		s.err = errTooManyHeaders
	default:
		last.Capture = New(last.Path, last.Headers.With(h.Name, h.Value), nil)
	}
}

func withoutColours(text string) string {
	if !strings.Contains(text, "\x1b[") {
		return text
	}
	return ansi.Strip(text)
}

// prefixedMember finds a line that holds a prefix and then a member of a literal.
var prefixedMember = sync.OnceValue(func() *regexp.Regexp {
	const key = `["'](?i:(?:x-)?shopify-[\w-]+|HTTP_X_SHOPIFY_\w+)["']|["']?admin_graphql_api_id["']?`
	return regexp.MustCompile(`^([^"'{]*\S)\s+(?:` + key + `) *(?::|=>)`)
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
	if word == "" || withoutDigits(word) != withoutDigits(prefix[len(prefix)-1]) {
		return line
	}
	return rest
}

func withoutDigits(word string) string {
	return strings.Join(strings.FieldsFunc(word[:min(len(word), 100)], unicode.IsDigit), "")
}
