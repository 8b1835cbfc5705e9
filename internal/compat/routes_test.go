package compat

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/tidwall/gjson"
)

func TestInspectorRoutes(t *testing.T) {
	u := newUser(t)
	u.run(1, "send orders/create --retries 8 --speed max --to "+startHandler(t)+"/fails")
	stdout, _ := u.start("inspect")
	page := must(url.Parse(readLine(stdout)))

	today := facts{}
	for _, r := range []struct{ method, path, query, body string }{
		{"GET", "/api/deliveries", "search=orders&dead=true&before=9&app=", ""},
		{"GET", "/api/deliveries/1", "", ""},
		{"GET", "/api/deliveries/1/body", "", ""},
		{"GET", "/api/deliveries/1/payload", "", ""},
		{"GET", "/api/deliveries/1/curl", "", ""},
		{"GET", "/api/deliveries/1/1", "", ""},
		{"POST", "/api/deliveries/1/replay", "copies=2&together=true&new_id=true&edit=json", "{}"},
		{"POST", "/api/verify", "signature=wrong", "{}"},
	} {
		address := "http://" + page.Host + r.path + "?" + page.RawQuery + "&" + r.query
		response, err := http.DefaultClient.Do(must(http.NewRequest(r.method, address, strings.NewReader(r.body))))
		check(t, err)
		body := must(io.ReadAll(response.Body))
		response.Body.Close()
		route := r.method + " " + r.path + " "
		today[route+response.Status] = true
		if response.Header.Get("Content-Type") == "application/json" {
			today.addFields(route, gjson.ParseBytes(body))
		}
	}

	feed, response, err := websocket.DefaultDialer.Dial("ws://"+page.Host+"/api/feed?since=1&"+page.RawQuery, nil)
	check(t, err)
	defer response.Body.Close()
	defer feed.Close()
	_, message, err := feed.ReadMessage()
	check(t, err)
	today.addFields("GET /api/feed ", gjson.ParseBytes(message))
	today.keep(t, "routes.txt")
}
