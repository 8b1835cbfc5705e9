package capture

import (
	"encoding/csv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/literal"
)

// printedLines undoes an export that has a record for each line that a program
// printed, in JSON or CSV, and so cuts a literal of several lines into pieces.
// It returns "" if the text is no such export.
func printedLines(text string) string {
	if !namesWebhookHeader(text) {
		return ""
	}
	if !strings.Contains(text, "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	if comma := csvSeparator(text); comma != 0 && strings.Contains(text, string(comma)+`"`) {
		return csvLines(text, comma)
	}
	var lines strings.Builder
	for found := range literal.All(text) {
		writeMessages(&lines, gjson.Parse(found.JSON), 0)
	}
	return lines.String()
}

// writeMessages writes the message of each record in a value.
func writeMessages(lines *strings.Builder, value gjson.Result, depth int) {
	const deepestRecord = 4
	if value.Type != gjson.JSON || depth > deepestRecord {
		return
	}
	for key, member := range value.ForEach {
		switch strings.TrimPrefix(plainKey(key.Str), "@") {
		case "log", "message", "msg", "textpayload", "text", "line":
			if member.Type == gjson.String {
				lines.WriteString(strings.TrimRight(member.Str, "\r\n") + "\n")
				return
			}
		}
		writeMessages(lines, member, depth+1)
	}
}

// csvSeparator returns 0 unless a line before the first literal may hold the names of columns.
func csvSeparator(text string) rune {
	if literalStart := strings.IndexAny(text, "{["); literalStart >= 0 {
		text = text[:literalStart]
	}
	lines := text[:strings.LastIndexByte(text, '\n')+1]
	at := strings.LastIndexAny(lines, ",;\t")
	if at < 0 {
		return 0
	}
	return rune(lines[at])
}

// csvLines writes each row without its quoting. The cells before a message become
// a prefix of its line, like any logger's.
func csvLines(text string, comma rune) string {
	rows := csv.NewReader(strings.NewReader(text))
	rows.Comma = comma
	rows.LazyQuotes = true
	rows.ReuseRecord = true
	rows.FieldsPerRecord = -1
	var lines strings.Builder
	for {
		cells, err := rows.Read()
		if err != nil {
			return lines.String()
		}
		lines.WriteString(strings.Join(cells, " ") + "\n")
	}
}
