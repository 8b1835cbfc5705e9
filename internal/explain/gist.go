package explain

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

// errorLine matches a line that starts with the name of an exception, as Node,
// Ruby, Python and PHP write them.
var errorLine = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(PHP )?(Fatal error|Parse error|[\w.:\\]*(Error|Exception)\b|[A-Z]\w*::[A-Z][\w:]*)`)
})

// gistLimit is how much of a response is searched. Frameworks put their error first, after
// their styles, and a trace of megabytes would cost more than the delivery.
const gistLimit = 32 << 10

// Gist finds the handler's own error in the body of a response, be that text,
// JSON or a framework's error page. It returns "" if there is none.
func Gist(response []byte) string {
	body := strings.TrimSpace(string(startOf(response)))
	switch {
	case !utf8.ValidString(body):
		return ""
	case strings.HasPrefix(body, "{"): // The JSON may have been cut short, which gjson allows.
		return FirstLine(errorInJSON(body))
	case strings.HasPrefix(body, "<"):
		return FirstLine(errorInPage(body))
	}
	return FirstLine(cmp.Or(findErrorLine(body), body))
}

// startOf cuts a response to gistLimit, between two characters.
func startOf(response []byte) []byte {
	if len(response) <= gistLimit {
		return response
	}
	end := gistLimit
	for end > gistLimit-utf8.UTFMax && !utf8.RuneStart(response[end]) {
		end--
	}
	return response[:end]
}

func errorInJSON(body string) string {
	for _, path := range []string{"exception", "error.message", "message", "errors.message", "errors.0.message", "error", "errors", "detail"} {
		text := gjson.Get(body, path).Str
		if text == "" {
			continue
		}
		// Laravel names the exception's class beside its message.
		if message := gjson.Get(body, "message").Str; path == "exception" && message != "" {
			return text + ": " + message
		}
		return text
	}
	return body
}

// findErrorLine returns the first line that names an exception, or "".
func findErrorLine(text string) string {
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line != "Error" && errorLine().MatchString(line) {
			return line
		}
	}
	return ""
}

// errorInPage knows that Express puts the error in <pre>, Flask in <title>, Rails its class
// in <h1> and its message after that, Next.js in a script, and PHP all of it in the text.
func errorInPage(page string) string {
	if message := nextMessage(page); message != "" {
		return message
	}
	texts, all := pageTexts(page)
	heading := strings.Join(strings.Fields(texts[atom.H1]), " ")
	if heading == "Routing Error" {
		return texts[atom.H2]
	}
	if findErrorLine(heading) != "" && findErrorLine(texts[atom.Title]) == "" {
		if message := FirstLine(railsMessage(page)); !strings.HasPrefix(heading, message) {
			return heading + ": " + message
		}
		return heading
	}
	return cmp.Or(findErrorLine(texts[atom.Pre]), findErrorLine(texts[atom.Title]), findErrorLine(all), texts[atom.Pre], texts[atom.Title], heading)
}

func railsMessage(page string) string {
	_, rest, _ := strings.Cut(page, `class="message">`)
	message, _, _ := strings.Cut(rest, "<")
	return html.UnescapeString(message)
}

func nextMessage(page string) string {
	_, script, _ := strings.Cut(page, `id="__NEXT_DATA__"`)
	_, data, _ := strings.Cut(script, ">")
	message := gjson.Get(data, "err.message").Str
	return cmp.Or(findErrorLine(message), message)
}

// pageTexts returns the text of the first element of each kind that may hold an
// error, and all the text that a reader would see.
func pageTexts(page string) (first map[atom.Atom]string, all string) {
	first = map[atom.Atom]string{}
	var visible strings.Builder
	starts := map[atom.Atom]int{}
	inCode := false
	tokens := html.NewTokenizer(strings.NewReader(page))
	for kind := tokens.Next(); kind != html.ErrorToken; kind = tokens.Next() {
		token := tokens.Token()
		tag := token.DataAtom
		switch {
		case kind == html.TextToken && !inCode:
			visible.WriteString(token.Data)
		case tag == atom.Script || tag == atom.Style:
			inCode = kind == html.StartTagToken
		case kind == html.TextToken, tag == atom.B, tag == atom.Span, tag == atom.Code:
			// These stand inside a line.
		case kind == html.EndTagToken && first[tag] == "":
			first[tag] = strings.TrimSpace(visible.String()[starts[tag]:])
			visible.WriteByte('\n')
		default:
			visible.WriteByte('\n')
			starts[tag] = visible.Len()
		}
	}
	return first, visible.String()
}

// FirstLine returns the first line of a text, cut to a length that suits a report.
func FirstLine(text string) string {
	const longest = 120
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	line = strings.Join(strings.Fields(line), " ")
	if utf8.RuneCountInString(line) > longest {
		return fmt.Sprintf("%.*s…", longest, line)
	}
	return line
}
