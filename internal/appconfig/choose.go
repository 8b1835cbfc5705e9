package appconfig

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

// A SeveralConfigsError means that an app has named configs but no default.
type SeveralConfigsError struct {
	Names []string // as --config takes them: "staging"
}

func (e *SeveralConfigsError) Error() string {
	return fmt.Sprintf("this app has several configs and no %s; choose one: -c %s", defaultConfig, strings.Join(e.Names, ", -c "))
}

// chooseConfig picks the config that Shopify CLI would use among those of the
// app. The choice's Value is the file's name, and its Source is what chose it.
func (a *App) chooseConfig(o Options, configs []string) (Setting, error) {
	name := firstSet(Setting{o.Config, "--config"}, a.variable("SHOPIFY_FLAG_APP_CONFIG"))
	clientID := firstSet(Setting{o.ClientID, "--client-id"}, a.variable("SHOPIFY_FLAG_CLIENT_ID"))
	onlyClientIDTyped := o.ClientID != "" && o.Config == ""
	if name.Value != "" && !onlyClientIDTyped {
		file, err := configNamed(name.Value, configs)
		if err == nil && o.ClientID != "" && a.clientIDOf(file) != clientID.Value {
			a.warn("--client-id is not the client_id of %s, which -c chose; leave out one of the two", file)
		}
		return Setting{file, name.Source}, err
	}
	if len(configs) == 1 && clientID.Value == "" {
		return Setting{Value: configs[0]}, nil
	}
	stored := a.storedChoice(configs)
	if clientID.Value != "" {
		// Several configs may share a client id, so the usual order breaks the tie.
		for _, file := range slices.Concat([]string{stored, defaultConfig}, configs) {
			if slices.Contains(configs, file) && a.clientIDOf(file) == clientID.Value {
				return Setting{file, clientID.Source}, nil
			}
		}
		a.warn("no config of this app has the client_id that %s gives, so it is not used; choose a config with -c", clientID.Source)
	}
	switch {
	case stored != "":
		return Setting{stored, "shopify app config use"}, nil
	case slices.Contains(configs, defaultConfig):
		return Setting{Value: defaultConfig}, nil
	case len(configs) == 1:
		return Setting{Value: configs[0]}, nil
	}
	return Setting{}, &SeveralConfigsError{configNames(configs)}
}

func (a *App) variable(name string) Setting { return Setting{a.getenv(name), name} }

// firstSet returns the first setting that has a value, without spaces around it.
func firstSet(ranked ...Setting) Setting {
	for _, setting := range ranked {
		if value := strings.TrimSpace(setting.Value); value != "" {
			return Setting{value, setting.Source}
		}
	}
	return Setting{}
}

// configNamed finds the file that -c names, by its name or by its whole file name.
func configNamed(wanted string, configs []string) (string, error) {
	names := configNames(configs)
	for _, spelling := range []string{wanted, slug(wanted)} {
		for i, file := range configs {
			if strings.EqualFold(spelling, names[i]) || strings.EqualFold(filepath.Base(spelling), file) {
				return file, nil
			}
		}
	}
	if len(configs) == 1 {
		return "", fmt.Errorf("this app has no config %q, only %s; leave out -c", wanted, configs[0])
	}
	return "", fmt.Errorf("this app has no config %q; choose one: -c %s", wanted, strings.Join(names, ", -c "))
}

// configNames returns what -c takes for each of the files.
func configNames(configs []string) []string {
	names := make([]string, len(configs))
	for i, file := range configs {
		names[i] = cmp.Or(configName(file), file)
	}
	return names
}

// slug writes a name as Shopify CLI does in a config's file name: "My_Store!" is "my-store".
func slug(name string) string {
	kept := strings.Map(func(r rune) rune {
		switch {
		case r >= 'a' && r <= 'z', r >= '0' && r <= '9':
			return r
		case r == ' ', r == '_', r == '-':
			return ' '
		}
		return -1
	}, strings.ToLower(name))
	return strings.Join(strings.Fields(kept), "-")
}

// clientIDOf returns "" for a config that cannot be read, which then matches no client id.
func (a *App) clientIDOf(file string) string {
	var c struct {
		ClientID string `toml:"client_id"`
	}
	if err := a.readTOML(file, &c); err != nil {
		a.warn("%v", err)
	}
	return strings.TrimSpace(c.ClientID)
}

// storedChoice returns the config that `shopify app config use` or `config link`
// last chose for the app, or "".
func (a *App) storedChoice(configs []string) string {
	path := shopifyCLIStore(runtime.GOOS, a.getenv)
	if path == "" {
		return ""
	}
	text, err := textfile.Read(path, nil, maxFileSize)
	if errors.Is(err, fs.ErrNotExist) {
		return ""
	}
	if err == nil {
		err = shopjson.Check(text)
	}
	if err != nil {
		a.warn("cannot tell which config Shopify CLI uses, so choose one with -c (%s: %v)", path, err)
		return ""
	}
	file := choiceFor(a.Dir, gjson.ParseBytes(text), "")
	if file != "" && !slices.Contains(configs, file) {
		a.warn("Shopify CLI is set to use %s, which this app does not have; run `shopify app config use`, or pass -c", file)
		return ""
	}
	return file
}

// shopifyCLIStore returns the file in which Shopify CLI keeps its choices, or ""
// if the environment names no folder for it.
func shopifyCLIStore(system string, getenv func(string) string) string {
	const store = "shopify-cli-app-nodejs"
	var base, path string
	switch {
	case system == "windows":
		base, path = getenv("APPDATA"), store+"/Config"
	case system == "darwin":
		base, path = getenv("HOME"), "Library/Preferences/"+store
	case getenv("XDG_CONFIG_HOME") != "":
		base, path = getenv("XDG_CONFIG_HOME"), store
	default:
		base, path = getenv("HOME"), ".config/"+store
	}
	if base == "" {
		return ""
	}
	return filepath.Join(base, path, "config.json")
}

// choiceFor looks up an app in Shopify CLI's store. The key is the app's folder,
// and each dot in it opens a nested object; prefix holds the keys passed so far.
func choiceFor(dir string, entries gjson.Result, prefix string) string {
	for key, entry := range entries.ForEach {
		if !entry.IsObject() {
			continue
		}
		folder := prefix + key.Str
		if file := entry.Get("configFile").Str; file != "" && sameFolder(folder, dir) {
			return file
		}
		if file := choiceFor(dir, entry, folder+"."); file != "" {
			return file
		}
	}
	return ""
}

// sameFolder asks the file system, which knows about links and letter case.
func sameFolder(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}
