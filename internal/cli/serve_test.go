package cli_test

import (
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/hookdrill/hookdrill/sender"
)

// serve [tls] starts a handler on $PORT for the secret "test-secret"; with tls its
// certificate is in ca.pem. It adds "URI TOPIC SHOP WEBHOOK-ID EVENT-ID" to
// requests.log, and keeps the latest request in last.head and last.body.
//
//	/status/N       responds N, with ?say= as the body and ?to= as the Location
//	/sleep/D        responds after D
//	/flaky/N        fails N times for each Webhook-Id
//	anything else   200, or 401 for a bad signature
func serve(ts *testscript.TestScript, _ bool, args []string) {
	h := &scriptHandler{folder: ts.MkAbs("."), seen: map[string]int{}}
	h.write("requests.log", nil)
	server := httptest.NewUnstartedServer(h)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	if slices.Contains(args, "tls") {
		server.StartTLS()
		h.write("ca.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	} else {
		server.Start()
	}
	ts.Defer(server.Close)
	ts.Setenv("PORT", server.URL[strings.LastIndex(server.URL, ":")+1:])
}

type scriptHandler struct {
	folder string
	mu     sync.Mutex
	log    []byte
	seen   map[string]int
}

func (h *scriptHandler) write(name string, data []byte) {
	if err := os.WriteFile(h.folder+"/"+name, data, 0o666); err != nil {
		panic(err)
	}
}

func (h *scriptHandler) record(r *http.Request, body []byte) int {
	h.mu.Lock()
	defer h.mu.Unlock()
	get := func(name string) string { return r.Header.Get("X-Shopify-"+name) + r.Header.Get("Shopify-"+name) }
	h.log = fmt.Appendln(h.log, r.RequestURI, get("Topic"), get("Shop-Domain"), get("Webhook-Id"), get("Event-Id"))
	var head strings.Builder
	_ = r.Header.Write(&head)
	h.write("requests.log", h.log)
	h.write("last.head", []byte(strings.ReplaceAll(head.String(), "\r", "")))
	h.write("last.body", body)
	h.seen[get("Webhook-Id")]++
	return h.seen[get("Webhook-Id")]
}

func (h *scriptHandler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	attempt := h.record(r, body)
	habit, value, _ := strings.Cut(r.URL.Path[1:], "/")
	n, _ := strconv.Atoi(value)
	switch habit {
	case "status":
		w.Header().Set("Location", r.URL.Query().Get("to"))
		w.WriteHeader(n)
		fmt.Fprint(w, r.URL.Query().Get("say"))
	case "sleep":
		delay, _ := time.ParseDuration(value)
		select {
		case <-time.After(delay):
		case <-r.Context().Done():
		}
	case "flaky":
		if attempt <= n {
			w.WriteHeader(http.StatusInternalServerError)
		}
	default:
		if r.Header.Get("X-Shopify-Hmac-Sha256")+r.Header.Get("Shopify-Hmac-Sha256") != sender.Shopify.Sign("test-secret", body) {
			w.WriteHeader(http.StatusUnauthorized)
		}
	}
}
