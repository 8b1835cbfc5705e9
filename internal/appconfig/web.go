package appconfig

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A Web is one of the processes that `shopify app dev` starts, as its
// shopify.web.toml describes it.
type Web struct {
	File         string // relative to the app's folder
	Dir          string // absolute; the process runs here
	Dev, Predev  string // commands
	WebhooksPath string // where Shopify CLI posts app/uninstalled
	Port         int    // 0 unless the file fixes one
}

// readWebs finds the web that takes webhooks: the backend, or the only one.
func (a *App) readWebs(webDirectories []string) {
	files := a.webFiles(webDirectories)
	for _, name := range files {
		web, isBackend := a.readWeb(name)
		if a.Backend.File == "" && (isBackend || len(files) == 1) {
			a.Backend = web
		} else {
			a.otherWebs = append(a.otherWebs, web)
		}
	}
	if a.Backend.Port != 0 {
		a.Port = Setting{strconv.Itoa(a.Backend.Port), a.Backend.File}
	}
}

func (a *App) readWeb(name string) (web Web, isBackend bool) {
	var file struct {
		Port         int      `toml:"port"`
		Roles        []string `toml:"roles"`
		Type         string   `toml:"type"`
		WebhooksPath string   `toml:"webhooks_path"`
		Commands     struct {
			Dev    string `toml:"dev"`
			Predev string `toml:"predev"`
		} `toml:"commands"`
	}
	if err := a.readTOML(name, &file); err != nil {
		a.warn("%v", err)
	}
	if file.Port < 0 || file.Port > 65535 {
		a.warn("%s: %d is not a port; use a number from 1 to 65535", name, file.Port)
		file.Port = 0
	}
	web = Web{
		File: name, Dir: filepath.Join(a.Dir, path.Dir(name)), Port: file.Port,
		Dev: file.Commands.Dev, Predev: file.Commands.Predev,
	}
	if webhooksPath := strings.TrimSpace(file.WebhooksPath); webhooksPath != "" {
		web.WebhooksPath = "/" + strings.TrimPrefix(webhooksPath, "/")
	}
	isBackend = slices.ContainsFunc(append(file.Roles, file.Type), func(role string) bool {
		return strings.EqualFold(strings.TrimSpace(role), "backend")
	})
	return web, isBackend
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
		for _, name := range found {
			if !strings.Contains(name, "node_modules/") && !slices.Contains(files, name) {
				files = append(files, name)
			}
		}
	}
	return files
}

// addUninstallRoute sends app/uninstalled where Shopify CLI does, unless the
// config has a subscription for it.
func (a *App) addUninstallRoute() {
	const topic = "app/uninstalled"
	if a.Backend.WebhooksPath == "" || len(a.RoutesFor(topic)) > 0 {
		return
	}
	r := a.newRoute(&config{name: a.Backend.File}, a.Backend.File, a.Backend.WebhooksPath)
	r.Topic = topic
	r.APIVersion = a.APIVersion.Value
	a.Routes = append(a.Routes, r)
}

// LikelyPath guesses where the app takes a topic that has no route, for use as an example.
func (a *App) LikelyPath() string {
	if a.Backend.WebhooksPath != "" {
		return a.Backend.WebhooksPath
	}
	paths := map[string]bool{}
	for _, route := range a.Routes {
		paths[route.Path] = true
	}
	if len(paths) == 1 && a.Routes[0].Path != "" {
		return a.Routes[0].Path
	}
	return "/webhooks"
}
