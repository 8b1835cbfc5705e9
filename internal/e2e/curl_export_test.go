//go:build e2e

package e2e

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/sender"
)

func TestExportedCurlSendsTheExactBytes(t *testing.T) {
	type arrival struct {
		request *http.Request
		body    []byte
	}
	arrivals := make(chan arrival, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		arrivals <- arrival{r, body}
	}))
	defer server.Close()
	var everyByte []byte
	for b := range 256 {
		everyByte = append(everyByte, byte(b), '7')
	}
	const target = "/a/../b?list[]={1,2}&q='"
	for name, body := range map[string]string{
		"empty":      "",
		"quotes":     `{"a":"it's \"$HOME\" \/ 100% ` + "`date`" + ` ! é"}`,
		"leading @":  "@body.json",
		"leading -":  "--help\n\n",
		"every byte": string(everyByte),
		"3 MB":       strings.Repeat(`-%s\n'é`, 400_000),
	} {
		for _, shell := range []string{"sh", "bash"} {
			d := sender.Webhook{Topic: "orders/create", Body: []byte(body), Name: "caf\xe9\t'n' 5%"}.Delivery(server.URL+target, "key")
			d.Headers = d.Headers.With("X-Empty", "").Without("Accept")
			cmd := exec.Command(shell)
			cmd.Env = append(cmd.Environ(), "no_proxy=*")
			cmd.Stdin = strings.NewReader(capture.Curl(d))
			if out, err := cmd.CombinedOutput(); err != nil {
				t.Fatalf("%s in %s: %v\n%s", name, shell, err, out)
			}
			got := <-arrivals
			if !bytes.Equal(got.body, d.Body) || got.request.RequestURI != target || len(got.request.Header) != len(d.Headers)+1 {
				t.Errorf("%s in %s: %.80q came to %s with %q", name, shell, got.body, got.request.RequestURI, got.request.Header)
			}
			for _, h := range d.Headers {
				if values := got.request.Header.Values(h.Name); len(values) != 1 || values[0] != h.Value {
					t.Errorf("%s in %s: %s is %q, want %q", name, shell, h.Name, values, h.Value)
				}
			}
		}
	}
}
