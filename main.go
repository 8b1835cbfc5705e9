// Hookdrill fires signed, true-to-life Shopify webhooks at a local handler.
package main

import (
	"os"

	"github.com/hookdrill/hookdrill/internal/cli"
	"github.com/hookdrill/hookdrill/internal/termquiet"
)

func main() {
	termquiet.Restore()
	os.Exit(cli.Main())
}
