package appconfig

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// storeChoice writes the file that `shopify app config use` would, and returns
// the environment that leads to it.
func storeChoice(t *testing.T, appDir, config string) []string {
	t.Helper()
	var entry any = map[string]string{"directory": appDir, "configFile": config}
	for _, key := range slices.Backward(strings.Split(filepath.ToSlash(appDir), ".")) {
		entry = map[string]any{key: entry}
	}
	text, _ := json.Marshal(entry)
	home := t.TempDir()
	env := []string{"HOME=" + home, "APPDATA=" + home}
	path := shopifyCLIStore(runtime.GOOS, environment(env...))
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, text, 0o600)); err != nil {
		t.Fatal(err)
	}
	return env
}

func TestTheConfigIsTheOneThatShopifyCLIUses(t *testing.T) {
	dir := filepath.Join(write(t, files{
		"tea.shop/shopify.app.toml": "client_id = 'live'", "tea.shop/.env": "SHOPIFY_API_SECRET=live",
		"tea.shop/shopify.app.dev.toml": "client_id = 'dev'", "tea.shop/.env.dev": "SHOPIFY_API_SECRET=dev",
		"tea.shop/shopify.app.qa.toml": "client_id = 'qa'", "tea.shop/.env.qa": "SHOPIFY_API_SECRET=qa",
	}), "tea.shop")
	for _, c := range []struct{ stored, config, clientID, env, secret, chosenBy, warning string }{
		{secret: "live"},
		{stored: "shopify.app.dev.toml", secret: "dev", chosenBy: "shopify app config use"},
		{stored: "shopify.app.dev.toml", config: "qa", secret: "qa", chosenBy: "--config"},
		{stored: "shopify.app.dev.toml", clientID: "live", secret: "live", chosenBy: "--client-id"},
		{env: "SHOPIFY_FLAG_CLIENT_ID=qa", secret: "qa", chosenBy: "SHOPIFY_FLAG_CLIENT_ID"},
		{env: "SHOPIFY_FLAG_APP_CONFIG=qa", clientID: "dev", secret: "dev", chosenBy: "--client-id"},
		{config: "qa", clientID: "dev", secret: "qa", chosenBy: "--config", warning: "not the client_id of shopify.app.qa.toml"},
		{clientID: "other", secret: "live", warning: "no config of this app has the client_id"},
		{stored: "shopify.app.gone.toml", secret: "live", warning: "shopify.app.gone.toml, which this app does not have"},
	} {
		env := append(storeChoice(t, dir, c.stored), c.env)
		app, err := Load(Options{Dir: dir, Config: c.config, ClientID: c.clientID, Getenv: environment(env...)})
		if err != nil {
			t.Fatal(err)
		}
		secret, _ := app.Secret("")
		if secret.Reveal() != c.secret || app.ChosenBy != c.chosenBy {
			t.Errorf("%+v: got the secret %q, chosen by %q", c, secret.Reveal(), app.ChosenBy)
		}
		if c.warning != "" || app.Warnings != nil {
			wantWarning(t, app, c.warning)
		}
	}
	app, err := Load(Options{Dir: dir, Getenv: environment(storeChoice(t, t.TempDir(), "shopify.app.dev.toml")...)})
	if err != nil || app.ClientID != "live" {
		t.Errorf("the choice for another app gave %+v, %v", app, err)
	}
}

func TestWhereShopifyCLIStoresItsChoice(t *testing.T) {
	for _, c := range []struct{ system, env, want string }{
		{"linux", "HOME=/h", "/h/.config/shopify-cli-app-nodejs/config.json"},
		{"linux", "XDG_CONFIG_HOME=/x", "/x/shopify-cli-app-nodejs/config.json"},
		{"darwin", "HOME=/h", "/h/Library/Preferences/shopify-cli-app-nodejs/config.json"},
		{"windows", "APPDATA=/a", "/a/shopify-cli-app-nodejs/Config/config.json"},
		{"windows", "HOME=/h", ""},
	} {
		if got := filepath.ToSlash(shopifyCLIStore(c.system, environment(c.env))); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
