package appconfig

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"
)

func TestDotenvReadsAsNodeDoes(t *testing.T) {
	for text, want := range map[string]map[string]string{
		"A=1\nA=2":                     {"A": "2"},
		"  export A = b c  # note":     {"A": "b c"},
		"A: b\nB:c":                    {"A": "b"},
		"A=b#c\n#B=d":                  {"A": "b"},
		`A="b#c" # "d"`:                {"A": "b#c"},
		"A=$B${C}\nB='$A'":             {"A": "$B${C}", "B": "$A"},
		`A="b\nc"` + "\n" + `B='b\nc'`: {"A": "b\nc", "B": `b\nc`},
		"A=`b'\"`":                     {"A": `b'"`},
		"A=\"b\nB=c\"\nC=d":            {"A": "b\nB=c", "C": "d"},
		`A="b\"c"`:                     {"A": `b\"c`},
		`A="b`:                         {"A": `"b`},
		`A='b' c`:                      {"A": `'b' c`},
		"A=\nB=b==\nnot a line":        {"A": "", "B": "b=="},
		"A=' b '":                      {"A": " b "},
	} {
		if got := parseDotenv(text); !maps.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestSecretRank(t *testing.T) {
	tree := files{defaultConfig: "", ".env": "SHOPIFY_WEBHOOK_SECRET=c\nSHOPIFY_API_SECRET=b\nHOOKDRILL_SECRET=\nSHOPIFY_CLIENT_SECRET=b"}
	for _, c := range []struct{ flag, env, value, source string }{
		{"f", "HOOKDRILL_SECRET=a", "f", "--secret"},
		{"", "SHOPIFY_WEBHOOK_SECRET=a", "a", "SHOPIFY_WEBHOOK_SECRET"},
		{"", "SHOPIFY_API_SECRET=your-secret", "b", "SHOPIFY_API_SECRET in .env"},
	} {
		s, err := load(t, tree, c.env).Secret(c.flag)
		if err != nil || s.Reveal() != c.value || s.Source() != c.source {
			t.Errorf("%+v: got %q from %q, %v", c, s.Reveal(), s.Source(), err)
		}
	}
	all := ""
	for _, s := range load(t, tree, "HOOKDRILL_SECRET=a").OtherSecrets() {
		all += s.Reveal()
	}
	if all != "abc" {
		t.Errorf("got secrets %q, want a, b and c", all)
	}
}

func TestSecretIsFoundInAwkwardPlaces(t *testing.T) {
	const line = "SHOPIFY_API_SECRET=a\r\n"
	for name, tree := range map[string]files{
		"in .env.local, which wins":            {"package.json": "", ".env.local": line, ".env": "HOOKDRILL_SECRET=b", "src/a.js": ""},
		"in .env beside a .env.local":          {"src/.env.local": "PORT=1", "src/.env": line},
		"in an app with a config called local": {defaultConfig: "", ".env.local": "HOOKDRILL_SECRET=b", ".env": line, "src/a.js": ""},
		"after a BOM":                          {"src/.env": "\ufeff" + line},
		"after a comment in Windows-1252":      {"src/.env": "# caf\xe9\r\n" + line},
		"below a folder with own cases":        {".hookdrill/a": "", ".env": "SHOPIFY_API_SECRET=b", "src/.env": line},
		"above a Python environment's dir":     {SettingsFile: "", ".env": line, "src/.env/pyvenv.cfg": ""},
	} {
		app, err := Load(Options{Dir: write(t, tree) + "/src", Getenv: environment()})
		if err != nil {
			t.Fatal(err)
		}
		if s, err := app.Secret(""); s.Reveal() != "a" {
			t.Errorf("%s: got %q, %v", name, s.Reveal(), err)
		}
	}
}

func TestNoSecret(t *testing.T) {
	for want, tree := range map[string]files{
		"or .env (no such file); pass --secret":                           {},
		"SHOPIFY_API_SECRET in .env is empty; run `shopify app env pull`": {defaultConfig: "", ".env": "SHOPIFY_API_SECRET="},
		"never reads .env; run `shopify app env pull -c qa`":              {"shopify.app.qa.toml": "", ".env": "SHOPIFY_API_SECRET=a"},
		".env: line 1 is not UTF-8":                                       {".env": "SHOPIFY_API_SECRET=\xe9"},
	} {
		_, err := load(t, tree).Secret("")
		wantError(t, err, want)
	}
}

func TestPlaceholders(t *testing.T) {
	for _, value := range []string{"your_api_secret", "YourSecret", "<secret>", "{{ secret }}", "xxxx", "shpss_XXXX", "...", "_ _", "CHANGE_ME", "secret-goes-here", "replace-with-secret"} {
		_, err := load(t, files{".env": "SHOPIFY_API_SECRET=" + value}).Secret("")
		wantError(t, err, "SHOPIFY_API_SECRET in .env is a placeholder")
	}
	for _, value := range []string{"secret", "test-secret", "shpss_0a1b2c3d", "hush", "elsewhere", "It's a Secret to Everybody"} {
		if isPlaceholder(value) {
			t.Errorf("%q counts as a placeholder", value)
		}
	}
}

func TestSecretIsNeverPrinted(t *testing.T) {
	s := NewSecret("hush", "--secret")
	holder := struct{ Shown, hidden Secret }{s, s}
	encoded, err := json.Marshal(holder)
	if err != nil {
		t.Fatal(err)
	}
	out := string(encoded)
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d"} {
		out += fmt.Sprintf(verb+verb+verb, s, &s, holder)
	}
	if strings.Contains(out, "hush") || strings.Contains(out, fmt.Sprintf("%x", "hush")) || !strings.Contains(out, mask) {
		t.Errorf("got %s", out)
	}
}
