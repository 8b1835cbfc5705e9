package appconfig

import (
	"cmp"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const defaultConfig = "shopify.app.toml"

func (o Options) path() string { return cmp.Or(o.Path, o.Getenv("SHOPIFY_FLAG_PATH")) }

// start returns the folder where the search for the app begins.
func (o Options) start() (dir string, err error) {
	if dir = filepath.Clean(o.path()); !filepath.IsAbs(dir) {
		if dir, err = filepath.Abs(filepath.Join(o.Dir, dir)); err != nil {
			return "", fmt.Errorf("cannot tell the working folder: %w; change to a folder that exists", err)
		}
	}
	switch {
	case isFolder(dir):
		return dir, nil
	case isFile(dir):
		return "", fmt.Errorf("%q is a file; give --path the app's folder, and name the config with -c", o.path())
	}
	return "", fmt.Errorf("there is no folder %q; give --path the folder that holds %s", cmp.Or(o.path(), dir), defaultConfig)
}

// locate returns the app's folder and the file names of its configs. Outside an
// app there are none, and the folder is the nearest with hookdrill's own files,
// or else the nearest project, or else start.
func locate(o Options, start string) (dir string, configs []string, err error) {
	for dir := range upward(start) {
		if configs := configsIn(dir); len(configs) > 0 {
			return dir, configs, nil
		}
	}
	if wanted := strings.TrimSpace(cmp.Or(o.Config, o.Getenv("SHOPIFY_FLAG_APP_CONFIG"))); wanted != "" {
		return "", nil, fmt.Errorf("there is no config %q, as no shopify.app*.toml is in or above %s; name the app's folder with --path", wanted, start)
	}
	for dir := range upward(start) {
		if isFile(filepath.Join(dir, SettingsFile)) || isFolder(filepath.Join(dir, ".hookdrill")) {
			return dir, nil, nil
		}
	}
	if project := nearestProject(start); project != "" {
		return project, nil, nil
	}
	if o.path() != "" && !hasEnvFile(start) {
		return "", nil, fmt.Errorf("no shopify.app*.toml is in or above %q; give --path the app's folder", o.path())
	}
	return start, nil, nil
}

// nearestProject returns the folder at or above start that holds a Node, Ruby,
// PHP or Python project, or "". The search ends below the home folder, where
// a stray package.json is common.
func nearestProject(start string) string {
	home, _ := os.UserHomeDir()
	for dir := range upward(start) {
		if sameFolder(dir, home) || dir == filepath.Dir(dir) {
			break
		}
		for _, manifest := range []string{"package.json", "deno.json", "Gemfile", "composer.json", "pyproject.toml", "requirements.txt"} {
			if isFile(filepath.Join(dir, manifest)) {
				return dir
			}
		}
	}
	return ""
}

func upward(dir string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for yield(dir) && dir != filepath.Dir(dir) {
			dir = filepath.Dir(dir)
		}
	}
}

// configsIn lists a folder's configs. A folder that cannot be listed has none.
func configsIn(dir string) []string {
	folder, err := os.Open(dir)
	if err != nil {
		return nil
	}
	defer folder.Close()
	names, _ := folder.Readdirnames(0)
	names = slices.DeleteFunc(names, func(file string) bool { return file != defaultConfig && configName(file) == "" })
	slices.Sort(names)
	return names
}

// configName returns the NAME of shopify.app.NAME.toml, and "" for any other file.
func configName(file string) string {
	const allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"
	name, hasPrefix := strings.CutPrefix(file, "shopify.app.")
	name, hasSuffix := strings.CutSuffix(name, ".toml")
	if !hasPrefix || !hasSuffix || strings.Trim(name, allowed) != "" {
		return ""
	}
	return name
}
