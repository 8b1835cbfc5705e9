// Package generated keeps the pages that are made from the code current.
package generated

import (
	"os"
	"strings"
	"testing"
)

const update = "UPDATE_DOCS=1 go test ./internal/cli ./tui -run Reference"

// Notice goes into each such page.
const Notice = "This page is made from the code, by `" + update + "`."

// Check fails the test if the file is not the page. With UPDATE_DOCS set, it writes the file.
func Check(t *testing.T, file, page string) {
	t.Helper()
	if os.Getenv("UPDATE_DOCS") != "" {
		if err := os.WriteFile(file, []byte(page), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if saved, _ := os.ReadFile(file); strings.ReplaceAll(string(saved), "\r\n", "\n") != page {
		t.Errorf("%s is stale; run %s", file, update)
	}
}
