package capture

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/tidwall/gjson"
	"pgregory.net/rapid"

	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

const (
	sampleBody   = `{"id":18014398509481985,"admin_graphql_api_id":"gid:\/\/shopify\/Product\/18014398509481985","title":"Jo's 100% crêpe \u003cpan\u003e $5","weight":1.0}`
	parsedSample = `{"id": 18014398509481985, "admin_graphql_api_id": "gid://shopify/Product/18014398509481985", "title": "Jo's 100% cr\u00eape <pan> $5", "weight": 1.0}`
)

func sample() sender.Delivery {
	return sender.Webhook{Topic: "products/update", Body: []byte(sampleBody), WebhookID: "w-1"}.Delivery("https://shop.example/in?k=1", "key")
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func quoted(s string) string { return string(must(json.Marshal(s))) }

func encoded(s string) string { return base64.StdEncoding.EncodeToString([]byte(s)) }

// eachHeader writes the sample's headers, and a proxy's, in one tool's way.
func eachHeader(format, separator string) string {
	var lines []string
	for _, h := range append(sample().AllHeaders(), sender.Header{Name: "X-Forwarded-For", Value: "192.0.2.9"}) {
		lines = append(lines, fmt.Sprintf(format, strings.ToLower(h.Name), h.Value))
	}
	return strings.Join(lines, separator)
}

// forms holds the sample as each tool gives it. Names with a * tell no path.
func forms() map[string]string {
	d := sample()
	raw := string(must(d.Bytes()))
	object, lists := "{"+eachHeader("%q: %q", ",\n")+"}", "{"+eachHeader("%q: [%q]", ",")+"}"
	pairs := "[" + eachHeader(`{"name":%q,"value":%q}`, ",") + "]"
	event := string(must(envelope.EventBridge(d, "")).Body)
	inDoubleQuotes := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(sampleBody)
	buffer := strings.ReplaceAll(fmt.Sprintf("%d", []byte(sampleBody)), " ", ",")
	return map[string]string{
		"raw":               raw,
		"raw with response": raw + "\r\n\r\nHTTP/1.1 200 OK\r\n",
		"raw in Markdown":   "```http\n" + raw + "\n```\n",
		"raw twice":         raw + "\r\n" + raw,
		"chunked":           "POST /in?k=1 HTTP/1.1\r\nTransfer-Encoding: chunked\r\n" + eachHeader("%s: %s", "\r\n") + fmt.Sprintf("\r\n\r\n5\r\n%s\r\n%x\r\n%s\r\n0\r\n\r\n", sampleBody[:5], len(sampleBody)-5, sampleBody[5:]),
		"pasted *":          eachHeader("%s: %s", "\n") + "\n\n" + sampleBody + "\n",
		"pasted table *":    eachHeader("%s\t%s", "\n") + "\n" + sampleBody + "\n",
		"our curl":          Curl(d),
		"Chrome curl":       "curl 'https://shop.example/in?k=1' \\\n" + eachHeader("  -H '%s: %s'", " \\ \n") + " \\\n  --data-raw $'" + strings.NewReplacer(`\`, `\\`, "'", `\'`, "ê", `\u00ea`).Replace(sampleBody) + "' ;\n",
		"typed curl":        "$ curl -sSXPOST -m 5 shop.example/in?k=1 " + eachHeader(`--header="%s: %s"`, " ") + ` -d "` + strings.ReplaceAll(inDoubleQuotes, "$", `\$`) + `" | jq .`,
		"Chrome cmd":        `curl ^"https://shop.example/in?k=1^" ^` + "\n" + eachHeader(`  -H ^"%s: %s^"`, " ^\n") + " ^\n" + `  --data-raw ^"` + strings.NewReplacer(`\`, `^\`, `"`, `^"`, "{", "^{", "%", "%^").Replace(inDoubleQuotes) + `^"` + "\n",
		"Postman cmd":       `curl --location "https://shop.example/in?k=1" ^` + "\n" + eachHeader(`--header "%s: %s"`, " ^\n") + " ^\n" + `--data "` + inDoubleQuotes + `"`,
		"our HAR":           string(must(HAR(history.Delivery{Delivery: d, Attempts: make([]history.Attempt, 2)}))),
		"browser HAR":       `{"log":{"entries":[{"request":{"method":"GET","url":"https://shop.example/","headers":[{"name":"accept","value":"*/*"}]},"response":{"headers":` + pairs + `,"content":{}}},{"request":{"url":"https://shop.example/in?k=1","headers":` + pairs + `,"postData":{"text":` + quoted(sampleBody) + `}}}]}}`,
		"Lambda v1":         `{"path":"/in?k=1","headers":null,"multiValueHeaders":` + lists + `,"isBase64Encoded":true,"body":"` + encoded(sampleBody) + `"}`,
		"Lambda v2":         `{"rawPath":"/in","rawQueryString":"k=1","headers":` + object + `,"body":` + quoted(sampleBody) + `}`,
		"ngrok":             `{"requests":[{"request":{"uri":"/in?k=1","headers":` + lists + `,"raw":"` + encoded(raw) + `"}}]}`,
		"webhook.site":      `{"data":[{"url":"https://shop.example/in?k=1","content":` + quoted(sampleBody) + `,"headers":` + lists + `}]}`,
		"Express log":       `{"level":30}` + "\n" + `{"req":{"url":"/in?k=1","rawHeaders":[` + eachHeader("%q,%q", ",") + `],"body":{"type":"Buffer","data":` + buffer + `}}}`,
		"Rack log *":        `{"headers":{` + strings.ReplaceAll(eachHeader(`"HTTP_%s":%q`, ","), "x-shopify-", "X_SHOPIFY_") + `},"raw_body":` + quoted(sampleBody) + `}`,
		"raw and parsed *":  `{"headers":` + object + `,"body":{"id":1},"rawBody":` + quoted(sampleBody) + `}`,
		"parsed *":          `{"headers":` + object + `,"body":` + parsedSample + `}`,
		"Pub/Sub *":         string(envelope.PubSub(d, "").Body),
		"Pub/Sub as curl *": Curl(envelope.PubSub(d, "")),
		"EventBridge *":     event,
		"SQS *":             `{"Records":[{"attributes":{},"body":` + quoted(event) + `}]}`,
	}
}

func asUTF16(s string) string {
	out := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(s)) {
		out = append(out, byte(unit), byte(unit>>8))
	}
	return string(out)
}

func TestEveryFormGivesTheSameDelivery(t *testing.T) {
	want := New("", sample().Headers, nil)
	for name, text := range forms() {
		lf := strings.ReplaceAll(text, "\r\n", "\n")
		for saved, text := range map[string]string{
			"as it is": text, "LF": lf, "CRLF": strings.ReplaceAll(lf, "\n", "\r\n"),
			"BOM": "\ufeff" + text, "UTF-16": asUTF16(text), "comments": "# from\n// the log\n" + text, "blank lines": "\n\n" + text + "\n\n",
		} {
			all, err := Parse([]byte(text))
			if err != nil || len(all) != 1 {
				t.Errorf("%s, %s: %d captures, %v", name, saved, len(all), err)
				continue
			}
			c := all[0]
			if string(c.Body) != sampleBody || c.Topic != want.Topic || c.Shop != want.Shop || c.WebhookID != "w-1" || c.Signature != want.Signature || c.Warnings != nil {
				t.Errorf("%s, %s: got %s in %+v", name, saved, c.Body, c)
			}
			if (c.Path == "/in?k=1") == strings.HasSuffix(name, "*") || c.Headers.Get("X-Forwarded-For")+c.Headers.Get("Host") != "" {
				t.Errorf("%s, %s: path %q, headers %v", name, saved, c.Path, c.Headers)
			}
		}
	}
}

func TestEventsAndShopwaive(t *testing.T) {
	for header, w := range map[string]sender.Webhook{
		"shopify-hmac-sha256":       {Topic: "Product/update", Handle: "prices", Body: []byte("{}")},
		"X-Shopwaive-Signature-256": {Provider: sender.Shopwaive, Body: []byte("{}")},
	} {
		c := must(Parse(must(w.Delivery("http://localhost/", "key").Bytes())))[0]
		if c.Topic != w.Topic || c.SignatureHeader() != header || c.Signature != w.Provider.Sign("key", w.Body) {
			t.Errorf("%s: got %+v", header, c)
		}
	}
}

func TestSeveralDeliveriesKeepTheirOrder(t *testing.T) {
	second := sample()
	second.Headers = second.Headers.With("X-Shopify-Webhook-Id", "w-2")
	all := must(Parse([]byte(Curl(sample()) + "\n" + Curl(second))))
	if len(all) != 2 || all[0].WebhookID != "w-1" || all[1].WebhookID != "w-2" {
		t.Errorf("got %+v", all)
	}
}

func TestCurlOptions(t *testing.T) {
	for options, body := range map[string]string{
		`--json '{"a":' --json '1}'`:                              `{"a":1}`,
		`-d a=1 --data-raw b=2`:                                   "a=1&b=2",
		`-d {} --max-redirs 3`:                                    "{}",
		`-d {} --retry-delay 2 -y 5 --limit-rate 1k --compressed`: "{}",
	} {
		c := must(Parse([]byte("curl -H 'X-Shopify-Topic: a/b' " + options + " localhost:3000/in")))[0]
		if string(c.Body) != body || c.Path != "/in" {
			t.Errorf("%s: got %s to %q", options, c.Body, c.Path)
		}
	}
}

func TestHARHasTheSizeOnTheWire(t *testing.T) {
	for want, headers := range map[int64]sender.Headers{
		5:  nil,
		25: {{Name: "Content-Encoding", Value: "gzip"}, {Name: "Content-Length", Value: "25"}},
		-1: {{Name: "Content-Encoding", Value: "gzip"}},
	} {
		attempt := history.Attempt{Attempt: sender.Attempt{Status: 200, Headers: headers, Body: []byte("hello")}}
		response := gjson.GetBytes(must(HAR(history.Delivery{Delivery: sample(), Attempts: []history.Attempt{attempt}})), "log.entries.0.response")
		if response.Get("bodySize").Int() != want || response.Get("content.size").Int() != 5 {
			t.Errorf("want %d in %s", want, response)
		}
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		strings.Replace(forms()["parsed *"], "985,", "984,", 1): "id was rounded to 18014398509481984",
		strings.Replace(forms()["raw"], "1.0}", "1}", 1):        "Content-Length says",
		strings.Replace(forms()["raw"], "ê", "\xea", 1):         "not UTF-8",
		"X-Shopify-Topic: a/b\n\n{}\n":                          "ends in a newline",
		"X-Shopify-Topic: a/b\n\n{} and more":                   "not JSON",
	} {
		if got := must(Parse([]byte(text)))[0].Warnings; !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	const curl = "curl localhost -H 'X-Shopify-Topic: a/b' "
	for _, c := range [][2]string{
		{curl + "-d @body.json", "opens no other file"},
		{curl + `-d "$(date)"`, "nothing in a capture is run"},
		{curl + "-d `date`", "nothing in a capture is run"},
		{curl + `-d "$BODY"`, "nothing in a capture is run"},
		{curl + "-d '{", "is broken at 1:"},
		{curl + "-d " + strings.Repeat("$(", 1<<19), "nesting is deeper than"},
		{curl + "-d {}; " + strings.Repeat("if ", 1<<18), "nesting is deeper than"},
		{curl + "-d $((" + strings.Repeat("(", 1<<19), "nesting is deeper than"},
		{curl + `-d '"' "'\"" ` + strings.Repeat("a ", maxUnquoted/2), "more than 2 MiB outside its quotes"},
		{curl, "has no body"},
		{strings.TrimSuffix(forms()["raw"], "1.0}"), "cut short"},
		{"POST / HTTP/1.1\n" + strings.Repeat("A: b\n", 600), "more than 500 headers"},
		{`{"headers":{"x-shopify-topic":"a/b"}}`, "no body"},
		{`{"headers":{"x-shopify-topic":"a/b\r\nX: y"},"body":"{}"}`, "HTTP forbids"},
		{`{"headers":{"x-shopify-topic":"a/b"} "body":"{}"}`, "line 1, column 44"},
		{`{"headers":{"x-shopify-topic":"a/b"},"body":"{}","isBase64Encoded":true}`, "should be base64"},
		{strings.Repeat(`{"method":"GET","headers":{"a":"b"}}`, maxRequests+1), "more than 10000 requests"},
		{strings.Repeat(" ", MaxSize+1), "larger than 32 MiB"},
	} {
		if _, err := Parse([]byte(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.80q: got %v, want %q", c[0], err, c[1])
		}
	}
}

func TestABodyIsNoCapture(t *testing.T) {
	for _, text := range []string{"", sampleBody, "Hello, World!", "{broken", "note: hello\nworld", "<order/>", "\x00\x01\x02", "post office", `{"headers":{"a":"b"},"content":"c"}`} {
		if _, err := Parse([]byte(text)); !errors.Is(err, ErrNotCapture) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestExportsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := sample()
		d.Body = rapid.OneOf(rapid.SliceOf(rapid.Byte()), rapid.SliceOf(rapid.SampledFrom([]byte("'\"\\%@-\n $0a{}")))).Draw(t, "body")
		d.Headers = d.Headers.With("X-Shopify-Name", "caf\u00e9\u202e's")
		command := Curl(d)
		if !printable(strings.ReplaceAll(command, "\n", "")) {
			t.Fatalf("not safe to print: %q", command)
		}
		for _, text := range [][]byte{[]byte(command), must(d.Bytes()), must(HAR(history.Delivery{Delivery: d}))} {
			all, err := Parse(text)
			if err != nil || !bytes.Equal(all[0].Body, d.Body) || !reflect.DeepEqual(all[0].Headers, d.Headers) {
				t.Fatalf("%s\nreads as %+v, %v", text, all, err)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range forms() {
		f.Add([]byte(text))
	}
	for _, text := range logForms() {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		all, err := Parse(raw, "key")
		if (err == nil) == (len(all) == 0) {
			t.Fatalf("%d captures with the error %v", len(all), err)
		}
		for _, c := range all {
			d := sender.Delivery{URL: "http://localhost" + c.Path, Headers: c.Headers, Body: c.Body}
			if _, err := d.Bytes(); err != nil || d.AllHeaders().Get("Host") != "localhost" {
				t.Fatalf("cannot be sent to localhost: %+v, %v", c, err)
			}
		}
	})
}

func TestAPathCannotNameAHost(t *testing.T) {
	for address, want := range map[string]string{"x:@shop.example/a://b?c": "", "https://shop.example?k=1": "/?k=1", "shop.example/in": "/in"} {
		if got := pathOf(address); got != want {
			t.Errorf("%s: got %q, want %q", address, got, want)
		}
	}
}
