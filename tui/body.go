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

// bodyLines shows a body as coloured JSON if it is JSON, and else as text.
func bodyLines(body []byte, width int) []string {
	if len(body) == 0 {
		return []string{dim.on("(no body)")}
	}
	shown := body[:min(len(body), maxShownBytes)]
	isJSON := shopjson.Check(body) == nil
	if isJSON {
		shown = pretty.PrettyOptions(shown, &pretty.Options{Width: width, Indent: "  "})
	}
	text := termsafe.Text(string(shown))
	if isJSON {
		text = string(pretty.Color([]byte(text), jsonStyle()))
	}
	var lines []string
	for line := range strings.Lines(text) {
		if lines = append(lines, fold(strings.TrimSuffix(line, "\n"), width)...); len(lines) > maxShownLines {
			break
		}
	}
	if len(lines) > maxShownLines || len(body) > maxShownBytes {
		lines = append(lines, dim.on(fmt.Sprintf("… only the start of %s is shown", explain.Size(len(body)))))
	}
	return lines
}

func jsonStyle() *pretty.Style {
	pair := func(i ink) [2]string {
		if i == "" {
			return [2]string{}
		}
		return [2]string{string(i), inkOff}
	}
	return &pretty.Style{
		Key: pair(jsonKey), String: pair(jsonString), Escape: pair(warn), Number: pair(jsonNumber),
		True: pair(warn), False: pair(warn), Null: pair(dim),
	}
}

func headerLines(headers sender.Headers, width int) []string {
	var lines []string
	for _, h := range headers {
		lines = append(lines, fold(dim.on(termsafe.Line(h.Name)+":")+" "+termsafe.Line(h.Value), width)...)
	}
	return lines
}
