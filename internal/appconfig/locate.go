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

// A SeveralConfigsError means that an app has named configs but no default.
type SeveralConfigsError struct {
	Names []string // as --config takes them: "staging"
}

func (e *SeveralConfigsError) Error() string {
	return fmt.Sprintf("this app has several configs and no %s; choose one: -c %s", defaultConfig, strings.Join(e.Names, ", -c "))
}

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

// locate returns the app's folder and the file name of its config. Outside an
// app the name is "", and the folder is the nearest with hookdrill's own files,
// or else start.
func locate(o Options, start string) (dir, config string, err error) {
	wanted := strings.TrimSpace(cmp.Or(o.Config, o.Getenv("SHOPIFY_FLAG_APP_CONFIG")))
	for dir := range upward(start) {
		if configs := configsIn(dir); len(configs) > 0 {
			config, err := choose(configs, wanted)
			return dir, config, err
		}
	}
	if wanted != "" {
		return "", "", fmt.Errorf("there is no config %q, as no shopify.app*.toml is in or above %s; name the app's folder with --path", wanted, start)
	}
	for dir := range upward(start) {
		if isFile(filepath.Join(dir, settingsFile)) || isFolder(filepath.Join(dir, ".hookdrill")) {
			return dir, "", nil
		}
	}
	if o.path() != "" && !isFile(filepath.Join(start, ".env")) {
		return "", "", fmt.Errorf("no shopify.app*.toml is in or above %q; give --path the app's folder", o.path())
	}
	return start, "", nil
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

func choose(configs []string, wanted string) (string, error) {
	var names []string
	for _, file := range configs {
		name := cmp.Or(configName(file), file)
		if strings.EqualFold(wanted, name) || strings.EqualFold(filepath.Base(wanted), file) {
			return file, nil
		}
		names = append(names, name)
	}
	switch {
	case wanted != "" && len(configs) == 1:
		return "", fmt.Errorf("this app has no config %q, only %s; leave out -c", wanted, configs[0])
	case wanted != "":
		return "", fmt.Errorf("this app has no config %q; choose one: -c %s", wanted, strings.Join(names, ", -c "))
	case slices.Contains(configs, defaultConfig):
		return defaultConfig, nil
	case len(configs) == 1:
		return configs[0], nil
	}
	return "", &SeveralConfigsError{names}
}
