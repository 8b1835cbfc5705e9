package effects

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// A postgresReader reads each table in a short read-only transaction of its own.
// It uses only the lowest layer of pgx, which keeps the binary small.
type postgresReader struct {
	database Database
	conn     *pgconn.PgConn
}

func (r *postgresReader) connect(ctx context.Context) error {
	d := r.database
	query := url.Values{"application_name": {"hookdrill"}}
	for name, value := range map[string]string{
		"host": d.host, "port": d.port, "user": d.user, "password": d.password, "dbname": d.name, "sslmode": d.postgresSSLMode(),
	} {
		if value != "" {
			query.Set(name, value)
		}
	}
	// The driver reads a plus sign as itself, where Encode means a space.
	config, err := pgconn.ParseConfig("postgres:///?" + strings.ReplaceAll(query.Encode(), "+", "%20"))
	if err != nil {
		return errors.New("its port or its sslmode is not valid") // err quotes the password
	}
	// Where the app names no host, PGHOST or a service file may have named some.
	for _, server := range append(config.Fallbacks, &pgconn.FallbackConfig{Host: config.Host}) {
		d.host = server.Host
		if err := d.mayContact(); err != nil {
			return err
		}
	}
	config.ConnectTimeout = connectTimeout
	r.conn, err = pgconn.ConnectConfig(ctx, config)
	return explainPostgres(err)
}

// postgresSSLMode spares a local server the TLS handshake, unless the app asks for one.
func (d Database) postgresSSLMode() string {
	switch {
	case d.sslMode == "no-verify": // node-postgres' word
		return "require"
	case d.host != "" && isLocalHost(d.host):
		return cmp.Or(d.sslMode, "allow")
	}
	return d.sslMode
}

// explainPostgres cuts the driver's list of everything that it tried down to the cause.
func explainPostgres(err error) error {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		const invalidPassword = "28P01"
		if refusal.Code == invalidPassword {
			return errPassword
		}
		return errors.New(refusal.Message)
	}
	return explainNetwork(err)
}

var errPassword = orNameIt("the server refused the user or the password", "correct them, or pass the right URL with --db")

func explainNetwork(err error) error {
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" && !failure.Timeout() {
		return fmt.Errorf("cannot connect (%w); is the server running?", failure.Err)
	}
	return err
}

// query calls each with every row. The settings last for one transaction, as a
// pooler may share the connection. A table that a migration has locked is given up at once.
func (r *postgresReader) query(ctx context.Context, query string, each func([][]byte) error) error {
	results := r.conn.Exec(ctx, "SET TRANSACTION READ ONLY; SET LOCAL lock_timeout = 200; "+query)
	var eachErr error
	for results.NextResult() {
		rows := results.ResultReader()
		for eachErr == nil && rows.NextRow() {
			eachErr = each(rows.Values())
		}
		_, _ = rows.Close() // results.Close returns the same error
	}
	return cmp.Or(eachErr, results.Close())
}

// version changes whenever a transaction that wrote anything has ended.
func (r *postgresReader) version(ctx context.Context) (string, error) {
	if r.conn == nil {
		if err := r.connect(ctx); err != nil {
			return "", err
		}
	}
	var version string
	err := r.query(ctx, "SELECT txid_current_snapshot()::text || pg_postmaster_start_time()::text", func(row [][]byte) error {
		version = string(row[0])
		return nil
	})
	return version, explainPostgres(err)
}

const postgresColumns = `SELECT n.nspname, c.relname, a.attname, coalesce(a.attnum = ANY (k.indkey), false), t.typname, t.typcategory
	FROM pg_catalog.pg_class c
	JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
	JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
	JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
	LEFT JOIN pg_catalog.pg_index k ON k.indrelid = c.oid AND k.indisprimary
	WHERE c.relkind IN ('r', 'p') AND NOT c.relispartition AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
	ORDER BY n.nspname, c.relname, a.attnum`

func (r *postgresReader) tables(ctx context.Context) ([]*table, error) {
	var tables []*table
	only := r.database.schema
	err := r.query(ctx, postgresColumns, func(row [][]byte) error {
		schema, name := string(row[0]), string(row[1])
		if only != "" && schema != only {
			return nil
		}
		owner := table{name: name, identifier: quoteName(schema, `"`) + "." + quoteName(name, `"`)}
		if schema != cmp.Or(only, "public") {
			owner.name = schema + "." + name
		}
		c := column{name: string(row[2]), key: string(row[3]) == "t", valueType: postgresType(string(row[4]), string(row[5]))}
		tables = addColumn(tables, owner, c)
		return nil
	})
	return tables, explainPostgres(err)
}

func postgresType(name, category string) valueType {
	switch {
	case name == "bytea":
		return blobValue
	case category == "N":
		return numberValue
	case category == "B":
		return boolValue
	}
	return textValue
}

// blocks is always nil, as Postgres hands over the rows about as fast as it could sum them up.
func (r *postgresReader) blocks(context.Context, *table) []block { return nil }

func (r *postgresReader) rows(ctx context.Context, t *table, part span, each func([]cell) error) error {
	cells := make([]cell, len(t.columns))
	query := selectRows(t, t.identifier, part, func(name string) string { return quoteName(name, `"`) })
	err := r.query(ctx, query, func(row [][]byte) error {
		for i, data := range row {
			cells[i] = postgresCell(t.columns[i].valueType, data)
		}
		return each(cells)
	})
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && !r.conn.IsClosed() {
		const lockNotAvailable = "55P03"
		if refusal.Code == lockNotAvailable {
			return tableError{errLocked}
		}
		return tableError{errors.New(refusal.Message)}
	}
	return explainPostgres(err)
}

var errLocked = errors.New("locked by another session")

func postgresCell(valueType valueType, data []byte) cell {
	if data == nil {
		return cell{valueType: nullValue}
	}
	if valueType == blobValue {
		if decoded, err := hex.AppendDecode(nil, bytes.TrimPrefix(data, []byte(`\x`))); err == nil {
			data = decoded
		}
	}
	return cell{valueType: valueType, data: data}
}

func (r *postgresReader) endLook() {}

func (r *postgresReader) close() {
	if r.conn == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), connectTimeout)
	defer cancel()
	_ = r.conn.Close(ctx) // nothing was written, so nothing can be lost
	r.conn = nil
}
