package capture

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/sender"
)

// The sample's body as programs print it.
const (
	nodeObject = `{
  id: 18014398509481985n,
  admin_graphql_api_id: 'gid://shopify/Product/18014398509481985',
  title: "Jo's 100% crêpe <pan> $5",
  weight: 1
}`
	stringified = `{"id":18014398509481985,"admin_graphql_api_id":"gid://shopify/Product/18014398509481985","title":"Jo's 100% crêpe <pan> $5","weight":1}`
	pythonDict  = `{'id': 18014398509481985, 'admin_graphql_api_id': 'gid://shopify/Product/18014398509481985', 'title': "Jo's 100% crêpe <pan> $5", 'weight': 1.0}`
)

func eachLine(prefix func(line int) string, text string) string {
	var out strings.Builder
	for i, line := range strings.Split(text, "\n") {
		out.WriteString(prefix(i) + line + "\n")
	}
	return out.String()
}

// logForms holds the sample as loggers and exports give it. Names with a * tell no path.
func logForms() map[string]string {
	escaped := strings.ReplaceAll(sampleBody, `\`, `\\`)
	inSingleQuotes := "'" + strings.ReplaceAll(escaped, "'", `\'`) + "'"
	asBytes := "b" + strings.ReplaceAll(inSingleQuotes, "ê", `\xc3\xaa`)
	node := "{\n" + eachHeader("  '%s': '%s'", ",\n") + "\n}"
	python := "{" + eachHeader("'%s': '%s'", ", ") + "}"
	object := "{" + eachHeader("%q:%q", ",") + "}"
	list := "[" + eachHeader(`{"key":%q,"name":%[1]q,"value":%[2]q}`, ",") + "]"
	event := `{"path":"/in?k=1","headers":` + object + `,"body":` + quoted(sampleBody) + `}`
	curl := "curl -X 'POST' 'https://shop.example/in?k=1' " + eachHeader("-H '%s: %s'", " ")
	lines := eachHeader("%s: %s", "\n")
	record := func(format string, quote func(string) string) string {
		var out strings.Builder
		for line := range strings.SplitSeq(node+"\n"+nodeObject, "\n") {
			fmt.Fprintf(&out, format, quote(line))
		}
		return out.String()
	}
	csvCell := func(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }
	return map[string]string{
		"no space after prefix *": eachLine(func(int) string { return "app[e784] ams [info]" }, node+"\n"+nodeObject),
		"a record a line *":       record(`{"log":%s,"stream":"stdout"}`+"\n", quoted),
		"a row a line *":          "time,message\n" + record("10:00:01,%s\n", csvCell),
		"CSV below a title":       "Query results\n\ntime;message\n10:00:00;" + csvCell(event) + "\n",
		"CSV":                     "@timestamp,@message\n2026-03-01 10:00:00," + csvCell(event) + "\n",
		"var_dump *":              "array(9) {\n" + eachHeader("  [%q]=>\n  string(7) %q", "\n") + "\n}\nstring(9) \"" + sampleBody + "\"\n",
		"print_r of lists *":      eachHeader("[%s] => Array\n    (\n        [0] => %s\n    )\n", "\n") + sampleBody,
		"var_export of lists *":   "array (\n" + eachHeader("  '%s' => \n  array (\n    0 => '%s',\n  ),", "\n") + "\n)\n" + sampleBody,
		"a table *":               "Header | Value\n" + eachHeader("| %s | %s |", "\n") + "\n" + sampleBody,
		"values below names *":    eachHeader("%s\n%s", "\n") + "\n\n" + sampleBody,
		"dotted keys *":           "{" + eachHeader(`"http.request.header.%s":[%q]`, ",") + `,"http.request.body":` + quoted(sampleBody) + "}",
		"pprint of bytes *":       python + "\n{'body': " + strings.Replace(asBytes, `\xc3`, `\xc3'`+"\n b'", 1) + "}",
		"console.log of each *":   node + "\n" + sampleBody + "\n",
		"body first *":            "body: " + sampleBody + "\nheaders: " + node + "\n",
		"parsed by Express *":     "Headers " + node + "\nPayload " + nodeObject,
		"stringified *":           node + "\n" + stringified,
		"one object":              "{\n url: '/in?k=1',\n query: [Object: null prototype] {},\n headers: " + node + ",\n rawBody: `" + escaped + "`\n}",
		"short, then whole *":     "{ headers: " + node + ", body: { id: 1, variants: [Array] } }\nraw " + sampleBody,
		"in colour *":             strings.ReplaceAll(strings.ReplaceAll(node, ": '", ": \x1b[32m'"), "',", "'\x1b[39m,") + "\n" + sampleBody,
		"under Shopify CLI *":     eachLine(func(i int) string { return fmt.Sprintf("09:41:%02d │   web │ ", i) }, node+"\n"+nodeObject),
		"under Docker":            eachLine(func(int) string { return "app-1  | " }, "POST /in?k=1 200\n"+node+"\n"+sampleBody),
		"among other lines *":     "[boot] it's up {port} :-(\n{ port: 3000 }\n" + node + "\n{ shop: 'a' }\n" + sampleBody + "\n{ ok: true }\n[done",
		"after a cut line *":      `{"msg":"a long li` + "\n" + node + "\n" + sampleBody,
		"Python event":            "[INFO]\t2026-03-01T10:00:00Z\tr-1\t{'path': '/in?k=1', 'headers': " + python + ", 'body': " + inSingleQuotes + ", 'isBase64Encoded': False}",
		"Python bytes *":          "INFO:root:Headers(" + python + ")\nINFO:root:" + asBytes,
		"Python dict *":           python + " " + pythonDict,
		"Python f-string *":       "headers=" + python + " body='" + sampleBody + "'",
		"ASGI pairs *":            "[" + eachHeader("(b'%s', b'%s')", ", ") + "]\n" + asBytes,
		"Flask *":                 lines + "\n\n\n" + asBytes + "\n127.0.0.1 - - 200 -\n",
		"Ruby *":                  "I, [2026-03-01 #7]  INFO -- : {" + eachHeader("%q=>%q", ", ") + "}\nI, [2026-03-01 #7]  INFO -- : " + sampleBody,
		"print_r *":               "Array\n(\n" + eachHeader("    [%s] => %s", "\n") + "\n)\n" + sampleBody,
		"logfmt *":                "level=info " + eachHeader("%s=%q", " ") + " body=" + quoted(sampleBody),
		"pino, two records":       `{"level":30,"req":{"url":"/in?k=1","headers":` + object + `}}` + "\n" + `{"level":30,"msg":"x"}` + "\n" + `{"level":30,"order":` + stringified + `}`,
		"body above headers":      `{"level":"info","meta":{"req":{"url":"/in?k=1","headers":` + object + `}},"rawBody":` + quoted(sampleBody) + `}`,
		"CloudWatch export":       `{"events":[{"timestamp":1,"message":` + quoted("2026-03-01T10:00:00Z\tr-1\tINFO\tEvent: "+event+"\n") + `}]}`,
		"Laravel":                 "[2026-03-01 10:00:00] local.INFO: webhook " + event + " []",
		"headers beside body *":   `data: {` + eachHeader("%q:%q", ",") + `,"body":` + stringified + `,"query":{},"timestamp":1}`,
		"n8n *":                   `[{"headers":` + object + `,"params":{},"body":` + stringified + `}]`,
		"Postman":                 `{"item":[{"request":{"header":` + list + `,"body":{"mode":"raw","raw":` + quoted(sampleBody) + `},"url":{"raw":"{{base}}/in?k=1"}},"response":[]}]}`,
		"Insomnia":                `{"resources":[{"url":"https://shop.example/in?k=1","body":{"mimeType":"application/json","text":` + quoted(sampleBody) + `},"headers":` + list + `}]}`,
		"unescaped curl":          curl + " -d $'" + sampleBody + "'",
		"curl with apostrophe":    curl + " -d '" + sampleBody + "'",
		"curl in a bug report":    "To see it, run this:\n\n```sh\n" + forms()["our curl"] + "\n```\nIt's always a 401.\n",
		"raw in a bug report":     "We get this request.\n\n" + forms()["raw"] + "\n\nAny ideas?",
		".http":                   "### An update\nPOST https://shop.example/in?k=1\n# signed\n" + lines + "\n\n" + sampleBody + "\n\n###\nGET https://shop.example/\n",
		".http with variables":    "@host = https://shop.example\n@topic=products/update\n\nPOST {{host}}/in?k=1\n" + strings.ReplaceAll(lines, "products/update", "{{topic}}") + "\n\n" + sampleBody + "\n",
		".http with a script":     "POST {{host}}/in?k=1\n" + lines + "\n\n" + sampleBody + "\n\n> {% client.log(1) %}\n",
	}
}

func withoutLength(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "content-length", "x-size"), "Content-Length", "X-Size")
}

func TestEveryLogGivesTheSameDelivery(t *testing.T) {
	want := New("", sample().Headers, nil)
	for name, text := range logForms() {
		for _, c := range []struct{ how, text, secret string }{
			{"by signature", withoutLength(text), "key"},
			{"by length", text, "another"},
			{"CRLF", strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\n", "\r\n"), "key"},
			{"UTF-16", asUTF16(text), "key"},
		} {
			all, err := Parse([]byte(c.text), c.secret)
			if err != nil || len(all) != 1 {
				t.Errorf("%s, %s: %d captures, %v", name, c.how, len(all), err)
				continue
			}
			got := all[0]
			if string(got.Body) != sampleBody || got.identity() != want.identity() || got.Shop != want.Shop || got.Warnings != nil {
				t.Errorf("%s, %s: got %s, %v, warnings %q", name, c.how, got.Body, got.identity(), got.Warnings)
			}
			if (got.Path == "/in?k=1") == strings.HasSuffix(name, "*") {
				t.Errorf("%s, %s: path %q", name, c.how, got.Path)
			}
		}
	}
}

// logged returns the lines that a handler prints for a delivery of order n.
func logged(n int) (headers, body string) {
	body = fmt.Sprintf(`{"id":%d}`, n)
	return fmt.Sprintf("{ 'x-shopify-topic': 'orders/paid', 'x-shopify-hmac-sha256': '%s' }\n", sender.Shopify.Sign("key", []byte(body))), body + "\n"
}

func TestEachBodyGoesToItsOwnHeaders(t *testing.T) {
	h1, b1 := logged(1)
	h2, b2 := logged(2)
	for _, c := range []struct {
		text, secret string
		guessed      bool
	}{
		{h1 + b1 + h2 + b2, "key", false},
		{h1 + h2 + b2 + b1, "key", false},
		{h1 + h1 + b1 + h2 + b2 + h2 + b2, "key", false},
		{h1 + b1 + h2 + b2, "another", true},
		{b1 + h1 + b2 + h2, "another", true},
	} {
		all := must(Parse([]byte(c.text), c.secret))
		if len(all) != 2 || string(all[0].Body) != `{"id":1}` || string(all[1].Body) != `{"id":2}` || (all[0].Warnings != nil) != c.guessed {
			t.Errorf("%s\nwith %s gave %+v", c.text, c.secret, all)
		}
	}
	all := must(Parse([]byte(h1+h2+b2), "key"))
	if len(all) != 1 || string(all[0].Body) != `{"id":2}` || !strings.Contains(fmt.Sprint(all[0].Warnings), "left out 1 of") {
		t.Errorf("with a body missing, got %+v", all)
	}
}

func TestHeadersLoggedUnderAHandlersOwnNames(t *testing.T) {
	const body = `{"id":1}`
	signature := sender.Shopify.Sign("key", []byte(body))
	c := must(Parse(fmt.Appendf(nil, "{ topic: 'orders/paid', shop: 'a.myshopify.com', hmacHeader: '%s', rawBody: '%s' }", signature, body)))[0]
	if c.Topic != "orders/paid" || c.Shop != "a.myshopify.com" || c.Signature != signature || string(c.Body) != body {
		t.Errorf("got %+v", c)
	}
	if _, err := Parse([]byte(`{"topic":"orders/paid","hmac":"no digest","body":{"id":1}}`)); !errors.Is(err, ErrNotCapture) {
		t.Errorf("with no signature, got %v", err)
	}
}

func TestOnlyWholeNumbersOfFloatFieldsGainAFraction(t *testing.T) {
	const sent = `{"quantity":2,"subtotal":-20.0,"total_tax":0.0,"rate":0.2,"note":"\"rate\":1,","weight":3}`
	parsed := strings.ReplaceAll(sent, ".0,", ",")
	file := fmt.Sprintf(`{"headers":{"x-shopify-hmac-sha256":%q},"body":%s}`, sender.Shopify.Sign("key", []byte(sent)), parsed)
	if c := must(Parse([]byte(file), "key"))[0]; string(c.Body) != sent || !strings.HasSuffix(c.Notes[0], "in subtotal, total_tax") {
		t.Errorf("got %s, with notes %q", c.Body, c.Notes)
	}
	if c := must(Parse([]byte(file)))[0]; string(c.Body) != parsed {
		t.Errorf("with no evidence, got %s", c.Body)
	}
}

func TestAnAccessTokenInALogIsNotReplayed(t *testing.T) {
	c := must(Parse([]byte("X-Shopify-Topic: a/b\nX-Shopify-Access-Token: shpat_1\n\n{}")))[0]
	if c.Headers.Get("X-Shopify-Access-Token") != "" {
		t.Errorf("got %v", c.Headers)
	}
}

func TestARefusalSaysWhatIsMissing(t *testing.T) {
	headers, body := logged(1)
	for _, c := range []struct {
		text, want string
		noHeaders  bool
	}{
		{headers + `{"level":30,"msg":"done"}`, "found the headers of orders/paid, but there is no body", false},
		{headers + "{ id: 1, line_items: [ [Object] ] }", "the logger left parts of the body out", false},
		{headers + "<Buffer 7b 22 ... 900 more bytes>", "the logger left parts of the body out", false},
		{"{ headers: " + headers + ", body: '{\"id\":1,'... 90 more characters }", "the logger left parts of the body out", false},
		{headers + `{"id":1,"line_items":[{"id":2},{"title":"Te`, "line 2, column 44 cannot be read, as it is cut short", false},
		{headers + "{id: 1, a: " + strings.Repeat("[", 300), "nests deeper than 200 levels", false},
		{"POST https://a.example/\nX-Shopify-Topic: a/b\n\n< ./body.json\n", "takes its body from another file", false},
		{"ERROR the X-Shopify-Topic header is missing from " + body, "no value for it can be made out", true},
		{"INFO got " + body, "found what may be a body, but no X-Shopify-Topic", true},
		{`[{"method":"GET","headers":{"accept":"*/*"}}]`, "of the requests in it (1), none has", true},
		{"Processing by HooksController#create as */*\n  Parameters: {\"id\"=>1}\n", "a Rails log, which holds the parsed parameters but no headers", true},
	} {
		_, err := Parse([]byte(c.text), "key")
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, ErrNotCapture) != c.noHeaders {
			t.Errorf("%.200s\n got %v\nwant %s", c.text, err, c.want)
		}
	}
}

// BenchmarkParseLog shows that the time for a byte stays the same as a log grows.
func BenchmarkParseLog(b *testing.B) {
	for _, count := range []int{100, 1000, 10_000} {
		var log []byte
		for n := range count {
			headers, body := logged(n)
			log = append(log, "INFO [web] it's a webhook\n"+headers+body...)
		}
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			b.SetBytes(int64(len(log)))
			for b.Loop() {
				must(Parse(log, "key"))
			}
		})
	}
}
