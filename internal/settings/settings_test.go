package settings_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
)

func TestAddresses(t *testing.T) {
	for to, want := range map[string]string{
		"4100":                       "http://localhost:4100/route",
		" :4100 ":                    "http://localhost:4100/route",
		"4100?x=1":                   "http://localhost:4100/?x=1",
		"4100/":                      "http://localhost:4100/",
		"4100/hooks?next=http://a/b": "http://localhost:4100/hooks?next=http://a/b",
		"localhost:4100/a b#top":     "http://localhost:4100/a%20b",
		"127.0.0.1:4100":             "http://127.0.0.1:4100/route",
		"[::1]:4100/in":              "http://[::1]:4100/in",
		"HTTPS://app.localhost":      "https://app.localhost/route",
	} {
		if got := must(settingstest.Load(t, settingstest.Options(t, "to="+to)).FindTarget(t.Context())).URL("/route"); got != want {
			t.Errorf("--to %q is %s, want %s", to, got, want)
		}
	}
}

func TestPubSubWaitsAsLongAsGoogleDoes(t *testing.T) {
	const pubSub = "delivery-method=google-pub-sub"
	for want, flags := range map[string][]string{"5s": nil, "10s": {pubSub}, "2s": {pubSub, "timeout=2s"}} {
		o := settingstest.Options(t, flags...)
		o.App.Getenv = func(string) string { return "" }
		if got := settingstest.Load(t, o).Timeout.String(); got != want {
			t.Errorf("%v gives a timeout of %s, want %s", flags, got, want)
		}
	}
}

func TestABadSettingIsNamed(t *testing.T) {
	for flag, want := range map[string]string{
		"to=70000":                       "--to: 70000 is not a port",
		"to=0":                           "--to: 0 is not a port",
		"to=ftp://localhost":             "is not an address",
		"to=http://me:hunter2@localhost": "holds a login",
		"to=pubsub://project:topic":      "--delivery-method google-pub-sub",
		"shop=a b":                       "not a shop's domain",
		"provider=stripe":                "use shopify or shopwaive",
		"timeout=0s":                     "leaves no time",
		"linger=-1s":                     "--linger: ",
		"retries=101":                    "use 0 to 100",
		"speed=NaN":                      "not a speed",
		"speed=0":                        "not a speed",
		"schedule=1s,,2s":                "--schedule: ",
		"schedule=" + strings.Repeat("1s,", 100) + "1s": "more than 100 waits",
		"history-limit=5": "1 MB or more",
	} {
		_, err := settings.Load(settingstest.Options(t, flag))
		settingstest.WantError(t, err, want)
		if strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("a password shows in %v", err)
		}
	}
}

func TestSayingHowToRetryTurnsRetriesOn(t *testing.T) {
	for flags, want := range map[string]string{
		"":                              "false 8",
		"retry=true":                    "true 8",
		"speed=60x":                     "true 8",
		"retries=3":                     "true 3",
		"retries=12":                    "true 12",
		"schedule=1s,5S":                "true 2",
		"retry=false retries=3 speed=1": "false 3",
	} {
		s := settingstest.Load(t, settingstest.Options(t, strings.Fields(flags)...))
		if got := fmt.Sprint(s.Retry, len(s.Retries.Schedule)); got != want {
			t.Errorf("%q: got %s, want %s", flags, got, want)
		}
	}
}

func TestOnlyAFlagAllowsARemoteAddress(t *testing.T) {
	o := settingstest.Options(t)
	o.App.Getenv = func(name string) string { return map[string]string{"HOOKDRILL_ALLOW_REMOTE": "true"}[name] }
	settingstest.Write(t, o.App.Dir, "hookdrill.toml", "allow-remote = true")
	if settingstest.Load(t, o).AllowRemote || !settingstest.Load(t, settingstest.Options(t, "allow-remote=true")).AllowRemote {
		t.Error("the environment or a file lifts the guard, or the flag does not")
	}
}

func TestAPathCannotExtendTheHost(t *testing.T) {
	if got := (settings.Target{Origin: "http://localhost:3000"}).URL("@shop.example/in"); got != "http://localhost:3000/@shop.example/in" {
		t.Errorf("got %s", got)
	}
}

func TestABadHeaderIsNamed(t *testing.T) {
	o := settingstest.Options(t)
	for line, want := range map[string]string{
		"Authorization=Bearer hunter2": `starts "Authorization" is not a name`,
		"X-A: hunter2\r\nX-B: 1":       "control character",
		"content-length: 1":            "cannot be set",
		"Host:":                        "cannot be removed",
	} {
		o.Headers = []string{line}
		_, err := settings.Load(o)
		settingstest.WantError(t, err, want)
		if strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("a password shows in %v", err)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
