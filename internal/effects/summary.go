package effects

import (
	"fmt"
	"strings"
)

// Summarize words the counts of several tables: "Email +12, Order +10 ~2". It is "" if there are none.
func Summarize(counts []Count) string {
	const mostTables = 8
	var tables []string
	for _, count := range counts[:min(len(counts), mostTables)] {
		text := count.Table
		add := func(sign string, n int) {
			if n > 0 {
				text += fmt.Sprintf(" %s%d", sign, n)
			}
		}
		add("+", count.Inserted)
		add("~", count.Updated)
		add("-", count.Deleted)
		tables = append(tables, text)
	}
	if len(counts) > mostTables {
		tables = append(tables, fmt.Sprintf("and %d more", len(counts)-mostTables))
	}
	return strings.Join(tables, ", ")
}
