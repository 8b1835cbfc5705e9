package tui

import (
	"fmt"
	"strings"

	"github.com/tidwall/pretty"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/termsafe"
	"github.com/hookdrill/hookdrill/sender"
)

// Showing more of a body than this would make moving through a list lag.
const (
	maxShownBytes = 128 << 10
	maxShownLines = 8000
)

// bodyLines shows a body as coloured JSON if it is JSON, and otherwise as text.
func bodyLines(body []byte, width int) []string {
	if len(body) == 0 {
		return []string{dim.render("(no body)")}
	}
	shown := body[:min(len(body), maxShownBytes)]
	isJSON := shopjson.Check(body) == nil
	if isJSON {
		shown = pretty.PrettyOptions(shown, &pretty.Options{Width: width, Indent: "  "})
	}
	text := termsafe.Text(string(shown))
	if isJSON {
		text = string(pretty.Color([]byte(text), jsonColours()))
	}

	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, hardWrap(strings.TrimSuffix(line, "\n"), width)...)
		if len(lines) > maxShownLines {
			break
		}
	}
	if len(lines) > maxShownLines || len(body) > maxShownBytes {
		lines = append(lines, dim.render(fmt.Sprintf("… only the start of %s is shown", explain.Size(len(body)))))
	}
	return lines
}

func jsonColours() *pretty.Style {
	codes := func(s style) [2]string {
		if s == "" {
			return [2]string{}
		}
		return [2]string{string(s), resetStyle}
	}
	return &pretty.Style{
		Key: codes(jsonKey), String: codes(jsonString), Escape: codes(warn), Number: codes(jsonNumber),
		True: codes(warn), False: codes(warn), Null: codes(dim),
	}
}

func headerLines(headers sender.Headers, width int) []string {
	var lines []string
	for _, h := range headers {
		line := dim.render(termsafe.Line(h.Name)+":") + " " + termsafe.Line(h.Value)
		lines = append(lines, hardWrap(line, width)...)
	}
	return lines
}
