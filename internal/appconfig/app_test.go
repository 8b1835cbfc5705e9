package appconfig

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

type files = map[string]string

// write makes a folder that holds the files.
func write(t testing.TB, tree files) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range tree {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// environment looks variables up in NAME=value pairs.
func environment(pairs ...string) func(string) string {
	return func(name string) string {
		for _, pair := range pairs {
			if value, ok := strings.CutPrefix(pair, name+"="); ok {
				return value
			}
		}
		return ""
	}
}

func load(t testing.TB, tree files, env ...string) *App {
	t.Helper()
	app, err := Load(Options{Dir: write(t, tree), Getenv: environment(env...)})
	if err != nil {
		t.Fatal(err)
	}
	return app
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

func wantWarning(t *testing.T, app *App, part string) {
	t.Helper()
	if len(app.Warnings) != 1 || !strings.Contains(app.Warnings[0], part) {
		t.Errorf("got warnings %q, want one with %q", app.Warnings, part)
	}
}

func TestLoadFindsTheConfig(t *testing.T) {
	root := write(t, files{
		"one/shopify.app.toml": "", "one/shopify.app.live.toml": "", "one/app/routes/a.js": "",
		"named/shopify.app.qa_2.toml": "", "named/shopify.app.toml.bak": "", "named/shopify.app.a b.toml": "",
		"several/shopify.app.b.toml": "", "several/shopify.app.a.toml": "",
		"next/package.json": "", "next/src/a.js": "", "one/shopify.app.my-store.toml": "",
		"plain/hookdrill.toml": "", "plain/src/a.js": "", "bare/a.js": "",
	})
	for _, c := range []struct{ dir, path, config, env, want string }{
		{dir: "one/app/routes", want: "one/shopify.app.toml"},
		{dir: "one", config: "live", want: "one/shopify.app.live.toml"},
		{dir: "one", config: "shopify.app.live.toml", want: "one/shopify.app.live.toml"},
		{dir: "one", env: "SHOPIFY_FLAG_APP_CONFIG=live", want: "one/shopify.app.live.toml"},
		{dir: "one", config: "shopify.app.toml", env: "SHOPIFY_FLAG_APP_CONFIG=live", want: "one/shopify.app.toml"},
		{dir: "one", path: "../named", want: "named/shopify.app.qa_2.toml"},
		{dir: "bare", env: "SHOPIFY_FLAG_PATH=" + filepath.Join(root, "one"), want: "one/shopify.app.toml"},
		{dir: "plain/src", want: "plain"},
		{dir: "next/src", want: "next"},
		{dir: "one", config: "My_Store", want: "one/shopify.app.my-store.toml"},
		{dir: "bare", want: "bare"},
	} {
		app, err := Load(Options{Dir: filepath.Join(root, c.dir), Path: c.path, Config: c.config, Getenv: environment(c.env)})
		if err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		if want := filepath.Join(root, c.want); app.File != want && (app.File != "" || app.Dir != want) {
			t.Errorf("%+v: got %q in %q", c, app.File, app.Dir)
		}
	}
	for _, c := range []struct{ path, config, want string }{
		{"one", "prod", `no config "prod"; choose one: -c live, -c my-store, -c shopify.app.toml`},
		{"bare", "prod", `no config "prod"`},
		{"bare", "", `no shopify.app*.toml is in or above "bare"`},
		{"gone", "", `there is no folder "gone"`},
		{"one/shopify.app.toml", "", "is a file"},
	} {
		_, err := Load(Options{Dir: root, Path: c.path, Config: c.config, Getenv: environment()})
		wantError(t, err, c.want)
	}
	_, err := Load(Options{Dir: root, Path: "several", Getenv: environment()})
	if several, ok := errors.AsType[*SeveralConfigsError](err); !ok || !slices.Equal(several.Names, []string{"a", "b"}) {
		t.Errorf("got %v, want the choice of a and b", err)
	}
}

func TestLoadRefusesBrokenFiles(t *testing.T) {
	for want, tree := range map[string]files{
		"shopify.app.toml:2: ":                  {defaultConfig: "[webhooks]\napi_version = \"2026-10\n"},
		"topics cannot be a TOML string":        {defaultConfig: "[[webhooks.subscriptions]]\ntopics = 'orders/paid'"},
		"shopify.app.toml is larger than 1 MiB": {defaultConfig: strings.Repeat("#", 1<<20+1)},
		"more than 1000 routes":                 {defaultConfig: strings.Repeat(subscribe("orders/paid", "/a", ""), 1001)},
		"hookdrill.toml:1: ":                    {SettingsFile: "to = localhost"},
		"client_secret does not belong":         {SettingsFile: "client_secret = 'abc'"},
		"api-version is set twice":              {SettingsFile: "api_version = 'a'\napi-version = 'b'"},
	} {
		_, err := Load(Options{Dir: write(t, tree), Getenv: environment()})
		wantError(t, err, want)
	}
}

func TestDevStore(t *testing.T) {
	const project = ".shopify/project.json"
	for _, c := range []struct {
		config, json string
		want         Setting
	}{
		{"[build]\ndev_store_url = 'https://Tea.myshopify.com/'", `{"dev_store_url":"b"}`, Setting{"tea.myshopify.com", defaultConfig}},
		{"client_id = 'k2'\n[build]\ndev_store_url = ''", `{"k1":{"dev_store_url":"a"},"k2":{"dev_store_url":"b"}}`, Setting{"b.myshopify.com", project}},
		{"", `{"dev_store_url":"https://admin.shopify.com/store/top"}`, Setting{"top.myshopify.com", project}},
		{"client_id = 'k2'", `{"k1":{"dev_store_url":"a"}}`, Setting{}},
		{"", `{"shop":"hydrogen.myshopify.com","storefront":{"id":"1"}}`, Setting{}},
	} {
		if app := load(t, files{defaultConfig: c.config, project: c.json}); app.DevStore != c.want || app.Warnings != nil {
			t.Errorf("%+v: got %v, warnings %q", c, app.DevStore, app.Warnings)
		}
	}
	wantWarning(t, load(t, files{defaultConfig: "", project: "{"}), ".shopify/project.json: line 1")
}

func TestPortOfShopifyWebTOML(t *testing.T) {
	for want, tree := range map[Setting]files{
		{"4000", "shopify.web.toml"}: {"shopify.web.toml": "port = 4000"},
		{"4001", "web/shopify.web.toml"}: {
			"a/shopify.web.toml": "roles = ['frontend']\nport = 5173", "web/shopify.web.toml": "roles = ['backend']\nport = 4001",
		},
		{"4002", "x/y/z/shopify.web.toml"}: {defaultConfig: "web_directories = ['./x/y/*']", "x/y/z/shopify.web.toml": "port = 4002"},
		{}:                                 {"web/shopify.web.toml": "type = 'backend'", "web/frontend/shopify.web.toml": "port = 5173"},
	} {
		tree[defaultConfig] += "\n"
		if got := load(t, tree).Port; got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
	wantWarning(t, load(t, files{defaultConfig: "", "shopify.web.toml": "port = 70000"}), "70000 is not a port")
}

func TestSettings(t *testing.T) {
	app := load(t, files{SettingsFile: `
to = 4000
Connect_Timeout = "2s"
timeout = "9s"
shop = "file.myshopify.com"
speed = 1.5
insecure = true
schedule = ["1s", "5s"]
ca = "certs/ca.pem"
[headers]
X-Team = "tea"
`}, "HOOKDRILL_TIMEOUT=3s", "SHOPIFY_FLAG_STORE=tea", "HOOKDRILL_API_VERSION=2026-01", "SHOPIFY_FLAG_API_VERSION=2025-01")
	for name, want := range map[string]Setting{
		"to":              {"4000", SettingsFile},
		"connect-timeout": {"2s", SettingsFile},
		"speed":           {"1.5", SettingsFile},
		"insecure":        {"true", SettingsFile},
		"schedule":        {"1s,5s", SettingsFile},
		"ca":              {filepath.Join(app.Dir, "certs", "ca.pem"), SettingsFile},
		"timeout":         {"3s", "HOOKDRILL_TIMEOUT"},
		"api-version":     {"2026-01", "HOOKDRILL_API_VERSION"},
		"shop":            {"tea.myshopify.com", "SHOPIFY_FLAG_STORE"},
		"linger":          {},
	} {
		if got := app.Setting(name); got != want {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
	if !slices.Equal(app.Headers(), []string{"X-Team: tea"}) || app.Warnings != nil {
		t.Errorf("got headers %q, warnings %q", app.Headers(), app.Warnings)
	}
	wantWarning(t, load(t, files{SettingsFile: "timout = '1s'"}), `unknown key "timout"; did you mean timeout?`)
	wantWarning(t, load(t, files{SettingsFile: "[hookdrill]\nto = 1"}), "[hookdrill] is not read")
	wantWarning(t, load(t, files{SettingsFile: "allow_remote = true"}), "never read from a file")
}
