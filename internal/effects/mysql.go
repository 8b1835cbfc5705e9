package effects

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/maphash"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// A mysqlReader reads each table with one plain SELECT, for which InnoDB locks no row.
type mysqlReader struct {
	database Database
	db       *sql.DB
}

func (r *mysqlReader) connect(ctx context.Context) error {
	d := r.database
	config := mysql.NewConfig()
	config.User = cmp.Or(d.user, "root")
	config.Passwd = d.password
	config.DBName = d.name
	config.Net, config.Addr = d.mysqlAddress()
	config.Timeout = connectTimeout
	config.Logger = &mysql.NopLogger{}
	// A table that a migration has locked is given up after a second, the shortest wait that
	// MySQL has. MariaDB, which alone runs the comment, gives it up at once.
	config.Params = map[string]string{"lock_wait_timeout": "1 /*M! - 1 */"}
	config.TLSConfig = d.mysqlTLS()
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return err
	}
	r.db = sql.OpenDB(connector)
	r.db.SetMaxOpenConns(1)
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	return r.db.PingContext(ctx)
}

// mysqlAddress follows MySQL's own clients, which use the server's socket where no host is named.
func (d Database) mysqlAddress() (network, address string) {
	if d.onSocket() {
		return "unix", d.host
	}
	if d.host == "" && d.port == "" {
		for _, socket := range []string{"/run/mysqld/mysqld.sock", "/tmp/mysql.sock"} {
			if _, err := os.Stat(socket); err == nil {
				return "unix", socket
			}
		}
	}
	return "tcp", net.JoinHostPort(cmp.Or(d.host, "127.0.0.1"), cmp.Or(d.port, "3306"))
}

// mysqlTLS turns the URL's ssl-mode into the driver's word for it.
func (d Database) mysqlTLS() string {
	mode := strings.ToLower(d.sslMode)
	switch {
	case strings.HasPrefix(mode, "verify"):
		return "true"
	case strings.HasPrefix(mode, "require"):
		return "skip-verify"
	case isLocalHost(d.host):
		return "false"
	}
	return "preferred"
}

func explainMySQL(err error) error {
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		const accessDenied, accessDeniedNoPassword, lockWaitTimeout = 1045, 1698, 1205
		switch refusal.Number {
		case accessDenied, accessDeniedNoPassword:
			return errPassword
		case lockWaitTimeout:
			return errLocked
		}
		return errors.New(refusal.Message)
	}
	return explainNetwork(err)
}

// version is always "", as MySQL has no counter that is sure to move with every commit.
func (r *mysqlReader) version(ctx context.Context) (string, error) {
	if r.db == nil {
		if err := r.connect(ctx); err != nil {
			return "", explainMySQL(err)
		}
	}
	// This is repeated at each look, since the driver replaces a broken connection by itself.
	_, err := r.db.ExecContext(ctx, "SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED, READ ONLY")
	return "", explainMySQL(err)
}

func (r *mysqlReader) tables(ctx context.Context) ([]*table, error) {
	// MariaDB would join the two views of information_schema very slowly.
	engines := map[string]string{}
	err := queryRows(ctx, r.db, `SELECT table_name, engine FROM information_schema.tables
		WHERE table_schema = DATABASE() AND table_type IN ('BASE TABLE', 'SYSTEM VERSIONED')`, 2, func(row []cell) error {
		engines[string(row[0].data)] = string(row[1].data)
		return nil
	})
	if err != nil {
		return nil, explainMySQL(err)
	}
	var tables []*table
	err = queryRows(ctx, r.db, `SELECT table_name, column_name, column_key, data_type FROM information_schema.columns
		WHERE table_schema = DATABASE() ORDER BY CAST(table_name AS BINARY), ordinal_position`, 4, func(row []cell) error {
		name := string(row[0].data)
		engine, isTable := engines[name]
		if !isTable {
			return nil
		}
		owner := table{name: name, identifier: quoteName(name, "`")}
		if engine != "InnoDB" {
			owner.unwatchable = fmt.Errorf("reading a %s table would make the app's writes wait", engine)
		}
		c := column{name: string(row[1].data), key: string(row[2].data) == "PRI", valueType: mysqlType(string(row[3].data))}
		tables = addColumn(tables, owner, c)
		return nil
	})
	return tables, explainMySQL(err)
}

func mysqlType(name string) valueType {
	switch name {
	case "tinyint", "smallint", "mediumint", "int", "bigint", "decimal", "float", "double":
		return numberValue
	case "binary", "varbinary", "bit", "tinyblob", "blob", "mediumblob", "longblob", "geometry", "point":
		return blobValue
	}
	return textValue
}

// blocks has the server sum up the whole table as one. CHECKSUM TABLE would lock it.
func (r *mysqlReader) blocks(ctx context.Context, t *table) []block {
	var values []string
	for _, c := range t.columns {
		name := quoteName(c.name, "`")
		values = append(values, name, "ISNULL("+name+")") // CONCAT_WS passes over a NULL.
	}
	query := fmt.Sprintf("SELECT COUNT(*), COUNT(crc), SUM(crc) FROM (SELECT CRC32(CONCAT_WS(',', %s)) AS crc FROM %s LIMIT %d) crcs",
		strings.Join(values, ", "), t.identifier, MaxRows+1)
	var blocks []block
	err := queryRows(ctx, r.db, query, 3, func(row []cell) error {
		count, summed, sum := string(row[0].data), string(row[1].data), row[2].data
		rows, err := strconv.Atoi(count)
		if summed == count { // A row past max_allowed_packet has no checksum.
			blocks = []block{{hash: maphash.Bytes(hashSeed, sum), rows: rows}}
		}
		return err
	})
	if err != nil {
		return nil
	}
	return blocks
}

func (r *mysqlReader) rows(ctx context.Context, t *table, part span, each func([]cell) error) error {
	query := selectRows(t, t.identifier, part, func(name string) string { return quoteName(name, "`") })
	err := queryRows(ctx, r.db, query, len(t.columns), func(cells []cell) error {
		for i := range cells {
			if cells[i].valueType != nullValue {
				cells[i].valueType = t.columns[i].valueType
			}
		}
		return each(cells)
	})
	if _, refused := errors.AsType[*mysql.MySQLError](err); refused {
		return tableError{explainMySQL(err)}
	}
	return err
}

func (r *mysqlReader) endLook() {}

func (r *mysqlReader) close() {
	if r.db != nil {
		r.db.Close()
		r.db = nil
	}
}
