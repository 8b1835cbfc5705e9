package dispatch_test

import (
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
	"github.com/hookdrill/hookdrill/sender"
)

func attempt(t *testing.T, o settings.Options) history.Attempt {
	d := open(t, o)
	return d.Start(t.Context(), nil).Attempt(t.Context(), d.Config(), &planOf(t, d, order).Deliveries[0], sender.Options{})
}

func TestACertificateAsPeopleSaveIt(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	defer server.Close()
	der := server.Certificate().Raw
	plain := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
	for name, text := range map[string]string{
		"DER":          string(der),
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"UTF-16":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)),
		"indented":     "subject=CN=test\n  " + strings.ReplaceAll(plain, "\n", "\n  "),
	} {
		if a := attempt(t, settingstest.Options(t, "to="+server.URL, "ca="+settingstest.Write(t, t.TempDir(), "ca.pem", text))); !a.OK {
			t.Errorf("%s: %s", name, a.Advice.String())
		}
	}
}

func TestAResponseNeverShowsTheSecret(t *testing.T) {
	for _, response := range []string{
		"HTTP/1.1 500 Oops\r\nX-Env: " + secret + "\r\nConnection: close\r\n\r\nSECRET=" + secret,
		strings.Repeat("x", 32) + secret, // the error's quote ends inside the secret
		"HTTP/1.1 200 OK\r\n" + secret + "\r\n\r\n",
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.Copy(io.Discard, r.Body)
			conn, _, _ := http.NewResponseController(w).Hijack()
			defer conn.Close()
			fmt.Fprint(conn, response)
		}))
		a := attempt(t, settingstest.Options(t, "to="+server.URL))
		server.Close()
		if shown := fmt.Sprint(a.Advice.String(), a.Err, a.Headers, string(a.Body)); strings.Contains(shown, secret[:6]) || !strings.Contains(a.Advice.String(), "[secret]") {
			t.Errorf("%q is shown as %s", response, shown)
		}
	}
}

func TestACauseNamesTheFlagThatGaveTheAddress(t *testing.T) {
	h := responding(t, 404)
	for source, flag := range map[settings.Source]string{
		settings.Flag("forward"): "--forward", settings.Flag("to"): "--to", {Kind: settings.FromApp, Name: "hookdrill.toml"}: "--to",
	} {
		o := settingstest.Options(t)
		o.Given["to"] = settings.Setting{Value: h.url, Source: source}
		if cause := attempt(t, o).Advice.String(); !strings.Contains(cause, "as in "+flag+" 127.0.0.1:") {
			t.Errorf("from %s: %s", source, cause)
		}
	}
}
