package appconfig

import (
	"cmp"
	"context"
	"path/filepath"
	"runtime"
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
	isOwnFile := func(path string) bool { return isInside(path, dir) }
	processes, _ := listeningProcesses(ctx, func(pid int, cwd string) bool {
		// On Linux a process's files are much quicker to list than its ports, and most hold none here.
		return isInside(cwd, dir) && (runtime.GOOS != "linux" || slices.ContainsFunc(openFilesOf(ctx, pid), isOwnFile))
	})
	var files []string
	for _, p := range processes {
		if p.isTool() || p.isShopifyCLI() || a.File == "" && !slices.Contains(p.ports, port) {
			continue
		}
		for _, path := range openFilesOf(ctx, p.pid) {
			if isOwnFile(path) {
				files = append(files, path)
			}
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// Getenv returns a variable of the environment that the app was loaded with.
func (a *App) Getenv(name string) string { return a.getenv(name) }
