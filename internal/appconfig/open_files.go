package appconfig

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"
)

// OpenFiles returns the files inside the app's folder that its servers hold open.
// Outside a Shopify app the folder may be anything, such as the user's home, so
// only the server on the given port counts there. A failure to look finds none.
func (a *App) OpenFiles(ctx context.Context, port int) []string {
	dir, err := filepath.EvalSymlinks(cmp.Or(a.serverDir, a.Dir))
	if err != nil {
		return nil
	}
	processes, _ := processesIn(ctx, dir)
	var files []string
	for _, p := range processes {
		if p.isTool() || p.isShopifyCLI() || a.File == "" && !slices.Contains(p.ports, port) {
			continue
		}
		for _, path := range openFilesOf(ctx, p.pid) {
			if isInside(path, dir) {
				files = append(files, path)
			}
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// Getenv returns a variable of the environment that the app was loaded with.
func (a *App) Getenv(name string) string { return a.getenv(name) }
