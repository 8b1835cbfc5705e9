package compat

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

// Each line of commands.txt is a command with all its flags, each with a value.
// A flag that is gone makes the line a usage error.
func TestCommandsAndFlags(t *testing.T) {
	u := newUser(t)
	for _, line := range released("commands.txt") {
		line = strings.TrimPrefix(line, "hookdrill")
		command, _, _ := strings.Cut(line, " -")
		help := u.run(0, line+" --help")
		if !strings.Contains(help, "hookdrill"+command+" ") {
			t.Errorf("the help of hookdrill%s is that of another command:\n%s", command, help)
		}
	}
}

const appConfig = `client_id = "id"
[webhooks]
api_version = "2026-10"
[[webhooks.subscriptions]]
topics = ["orders/create"]
uri = "/orders"
name = "orders"
filter = "id:*"
include_fields = ["id", "updated_at"]
[[webhooks.subscriptions]]
topics = ["orders/paid"]
uri = "/paid"
filter = "(("
[events]
api_version = "2026-10"
[[events.subscription]]
handle = "prices"
topic = "Product"
actions = ["create"]
uri = "/events"
`

func TestJSONFieldsAndExitCodes(t *testing.T) {
	u := newUser(t)
	to := " --to " + startHandler(t)
	today := facts{}
	add := func(name, output string) {
		for line := range strings.Lines(output) {
			today.addFields(name+" ", gjson.Parse(line))
		}
	}
	add("send", u.run(1, "send orders/create --json --retries 1 --speed 1000"+to+"/fails"))
	add("send --dry-run", u.run(0, "send orders/create --json --dry-run"+to))
	add("replay", u.run(0, "replay 1 --json"+to+"/"))
	add("play", u.run(0, "play order-lifecycle --json"+to))
	add("trigger", u.run(0, "trigger --topic orders/create --json"+to))
	add("history", u.run(0, "history --json"))
	add("history show", u.run(0, "history show 1 --json"))
	add("history stats", u.run(0, "history stats --json"))
	add("topics", u.run(0, "topics orders --json"))
	add("burst", u.run(1, "burst orders/create --count 2 --json"+to+"/fails"))
	add("check", u.run(0, "check --only accepts --json"+to))
	u.write("request.http", u.run(0, "history export 1 --format http"))
	add("verify", u.run(0, "verify request.http --json"))
	u.run(1, "verify request.http --secret another")
	u.run(2, "send orders/unheard-of"+to)
	u.run(3, "send orders/create"+strings.Replace(to, "http:", "https:", 1))

	receipts, notes := u.start("listen --port 0 --json")
	listener := " --to " + readLine(notes)
	u.run(0, "send orders/create --copies 2"+listener)
	u.run(1, "send orders/create --signature wrong"+listener)
	for range 3 {
		add("listen", readLine(receipts))
	}

	u.write("shopify.app.toml", appConfig)
	add("routes", u.run(0, "routes --json"+to))
	today.keep(t, "json.txt")
}

func TestDrillNames(t *testing.T) {
	u := newUser(t)
	drills := strings.Join(released("drills.txt")[1:], ",")
	u.run(0, "check --only accepts --skip "+drills+" --to "+startHandler(t))
}

func TestTopicsAndCases(t *testing.T) {
	today := facts{}
	for line := range strings.Lines(newUser(t).run(0, "topics --json")) {
		topic := gjson.Parse(line)
		for _, name := range topic.Get("cases").Array() {
			today[topic.Get("topic").Str+" "+name.Str] = true
		}
	}
	today.keep(t, "cases.txt")
}
