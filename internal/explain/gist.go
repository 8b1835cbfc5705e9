package explain

import (
	"cmp"
	"fmt"
	"html"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// Gist finds the error in a response: Express puts it in <pre>, others in <title> or a JSON field.
func Gist(body string) string {
	body = strings.TrimSpace(body)
	if strings.HasPrefix(body, "<") {
		body = html.UnescapeString(cmp.Or(element(body, "<pre>"), element(body, "<title>")))
	} else if gjson.Valid(body) {
		fields := gjson.GetMany(body, "error.message", "message", "error")
		body = cmp.Or(fields[0].Str, fields[1].Str, fields[2].Str, body)
	}
	if !utf8.ValidString(body) {
		return ""
	}
	return FirstLine(body)
}

func element(page, tag string) string {
	_, text, _ := strings.Cut(page, tag)
	text, _, _ = strings.Cut(text, "<")
	return text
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
