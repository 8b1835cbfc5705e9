package effects

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
)

// quoteName makes any name safe to put into SQL, between two of mark.
func quoteName(name, mark string) string {
	return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
}

// selectAll is the query for a table's rows. It stops just past the limit.
func selectAll(t *table, quoteColumn func(string) string) string {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = quoteColumn(c.name)
	}
	return fmt.Sprintf("SELECT %s FROM %s LIMIT %d", strings.Join(names, ", "), t.identifier, MaxRows+1)
}

// queryRows calls each with every row that a query returns.
func queryRows(ctx context.Context, db *sql.DB, query string, width int, each func([]cell) error) error {
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer rows.Close()
	cells := make([]cell, width)
	targets := make([]any, width)
	for i := range cells {
		targets[i] = &cells[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := each(cells); err != nil {
			return err
		}
	}
	return rows.Err()
}
