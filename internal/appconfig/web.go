package appconfig

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// findPort returns the port that a shopify.web.toml fixes for the process that
// takes webhooks: the backend, or the only one.
func (a *App) findPort(webDirectories []string) Setting {
	files := a.webFiles(webDirectories)
	for _, name := range files {
		var web struct {
			Port  int      `toml:"port"`
			Roles []string `toml:"roles"`
			Type  string   `toml:"type"`
		}
		err := a.readTOML(name, &web)
		switch {
		case err != nil:
			a.warn("%v", err)
		case web.Port < 0 || web.Port > 65535:
			a.warn("%s: %d is not a port; use a number from 1 to 65535", name, web.Port)
		case web.Port != 0 && (len(files) == 1 || web.Type == "backend" || slices.Contains(web.Roles, "backend")):
			return Setting{strconv.Itoa(web.Port), name}
		}
	}
	return Setting{}
}

// webFiles looks in the usual places. Shopify CLI walks the whole tree, which
// would slow every send.
func (a *App) webFiles(webDirectories []string) []string {
	if len(webDirectories) == 0 {
		webDirectories = []string{".", "*", "web/*"}
	}
	var files []string
	for _, dir := range webDirectories {
		found, _ := fs.Glob(os.DirFS(a.Dir), path.Join(dir, "shopify.web.toml"))
		files = append(files, found...)
	}
	return slices.DeleteFunc(files, func(name string) bool { return strings.Contains(name, "node_modules/") })
}
