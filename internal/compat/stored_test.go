package compat

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

// The release wrote history1.db: a send, a dead letter, a forgery, an envelope, a
// replay and a delivery that listen received. history1.jsonl is what it printed
// of them. Neither file is ever written again.
func TestAReleasedHistoryOpensWhole(t *testing.T) {
	u := newUser(t)
	check(t, os.WriteFile(filepath.Join(u.home, "history.db"), must(os.ReadFile("testdata/history1.db")), 0o600))
	for _, line := range released("history1.jsonl") {
		then := gjson.Parse(line)
		now := gjson.Parse(u.run(0, "history show --json "+then.Get("id").Raw))
		wantAllValues(t, "delivery "+then.Get("id").Raw, then, now)
	}

	if dead := u.run(0, "history --dead --json"); gjson.Get(dead, "id").Int() != 2 {
		t.Errorf("the dead letters are %s, want delivery 2", dead)
	}
	u.run(0, "replay --dead --to "+startHandler(t)+"/")
	if dead := u.run(0, "history --dead --json"); dead != "" {
		t.Errorf("after a replay, the dead letters are %s", dead)
	}
}

func wantAllValues(t *testing.T, path string, then, now gjson.Result) {
	switch {
	case then.IsObject():
		for key, value := range then.Map() {
			wantAllValues(t, path+"."+key, value, now.Get(key))
		}
	case then.IsArray():
		for i, value := range then.Array() {
			wantAllValues(t, fmt.Sprint(path, ".", i), value, now.Get(fmt.Sprint(i)))
		}
	case then.Raw != now.Raw:
		t.Errorf("%s was %s and is %s", path, then.Raw, now.Raw)
	}
}

func TestReleasedSettingsCasesAndStoriesStillWork(t *testing.T) {
	u := newUser(t)
	u.write("hookdrill.toml", `to = "`+startHandler(t)+`/in"
shop = "my-store"
api-version = "2026-04"
provider = "shopify"
delivery-method = "http"
timeout = "30s"
connect-timeout = "30s"
linger = "1s"
retries = 2
speed = 1000
schedule = ["1s", "2s"]
insecure = false
history-limit = "50MB"
headers = ["X-Team: tools"]
`)
	u.write(".hookdrill/orders/create/vip.json", `{"id": 7, "note": "mine", "tags": "vip"}`)
	u.write(".hookdrill/paid.json", `{"id": 7}`)
	u.write(".hookdrill/mine.toml", `description = "My story"
resource = "orders"
[[step]]
topic = "orders/create"
case = "vip"
set = ["note=changed"]
unset = ["tags"]
copies = 2
together = true
new_id = true
[[step]]
topic = "orders/paid"
body = "paid.json"
after = "1m"
pause = "1ms"
`)
	requests := u.run(0, "play mine --dry-run")
	for text, want := range map[string]int{
		"POST /in ": 3, "X-Team: tools": 3, "Domain: my-store.myshopify.com": 3, "Version: 2026-04": 3,
		`{"id":7,"note":"changed"}`: 2, `{"id":7}`: 1,
	} {
		if got := strings.Count(requests, text); got != want {
			t.Errorf("%q is there %d times, want %d:\n%s", text, got, want, requests)
		}
	}
	for _, story := range []string{"mine", "order-lifecycle", "product-lifecycle", "customer-lifecycle", "uninstall"} {
		u.run(0, "play "+story)
	}
}
