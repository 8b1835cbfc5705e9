package effects

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// A Row names one row of a table, for as long as this process runs.
type Row struct {
	Table string
	id    uint64
}

// RowsHolding looks at the databases, and returns the rows that have the text near the start
// of a value, in the order of their tables. It leaves out tables that are named like logs.
func (w *Watcher) RowsHolding(ctx context.Context, text string) []Row {
	w.Look(ctx)
	w.mu.Lock()
	defer w.mu.Unlock()
	var found []Row
	for _, database := range w.databases {
		if database.last == nil {
			continue
		}
		for name, table := range database.last.snapshots {
			if looksLikeLog(name) {
				continue
			}
			for id, packed := range table.rows {
				if strings.Contains(packed, text) {
					found = append(found, Row{Table: name, id: id})
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b Row) int { return cmp.Compare(a.Table, b.Table) })
	return found
}
