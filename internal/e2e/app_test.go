//go:build e2e

package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

const devStore = "tea-dev.myshopify.com"

const appConfig = `client_id = "e2e-client-id"
application_url = "https://tea.example"

[webhooks]
api_version = "2026-10"

[[webhooks.subscriptions]]
topics = ["orders/create"]
uri = "/webhooks/orders/create"

[[webhooks.subscriptions]]
topics = ["app/uninstalled"]
uri = "https://tea.example/webhooks/app/uninstalled"

[events]
api_version = "2026-10"

[[events.subscription]]
handle = "stock"
topic = "Product"
actions = ["update"]
triggers = ["product.variants.price"]
uri = "/events/stock"
`

// A shopifyApp is a folder as Shopify CLI leaves it, and a user in a subfolder
// of it who has no secret in the environment.
type shopifyApp struct {
	*user
	root string
}

func newShopifyApp(t *testing.T) shopifyApp {
	u := newUser(t)
	app := shopifyApp{u, u.dir}
	app.write("shopify.app.toml", appConfig)
	app.write("shopify.web.toml", `roles = ["frontend", "backend"]`)
	app.write(".env", "SHOPIFY_API_SECRET="+secret+"\n")
	app.write(".shopify/project.json", `{"e2e-client-id":{"dev_store_url":"`+devStore+`"}}`)
	app.write("app/routes/index.js", "")
	u.dir = filepath.Join(app.root, "app", "routes")
	u.env = slices.DeleteFunc(u.env, func(pair string) bool { return strings.HasPrefix(pair, "HOOKDRILL_SECRET=") })
	return app
}

func (a shopifyApp) write(name, text string) {
	path := filepath.Join(a.root, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
		a.t.Fatal(err)
	}
}

// serve runs node inside the app until the test ends, and returns its port. It makes
// sure that the port is found, as a send would otherwise go to port 3000.
func (a shopifyApp) serve(args ...string) string {
	cmd := exec.Command("node", args...)
	cmd.Dir, cmd.Env = a.root, append(os.Environ(), "SHOPIFY_API_SECRET="+secret, "DEV_STORE="+devStore)
	port := start(a.t, cmd)
	if url := a.lines(0, "routes")[0].Get("url").Str; !strings.Contains(url, "://localhost:"+port+"/") {
		a.t.Fatalf("the route goes to %q, want port %s", url, port)
	}
	return port
}

func TestReactRouterAppNeedsNoFlags(t *testing.T) {
	app := newShopifyApp(t)
	app.serve(filepath.Join(servers, "react-router-app.mjs"))
	for topic, want := range map[string]string{
		"orders/create":   `{"path":"/webhooks/orders/create","topic":"ORDERS_CREATE","session":"` + devStore + `","webhookType":"webhooks"}`,
		"app/uninstalled": `{"path":"/webhooks/app/uninstalled","topic":"APP_UNINSTALLED","webhookType":"webhooks"}`,
	} {
		app.run(0, "send", topic)
		if got, err := os.ReadFile(filepath.Join(app.root, "found.json")); string(got) != want {
			t.Errorf("%s:\n got %s, %v\nwant %s", topic, got, err, want)
		}
	}
}

// authenticate.webhook leaves the validation to @shopify/shopify-api.
func TestShopifysLibraryAcceptsAnEventsDelivery(t *testing.T) {
	app := newShopifyApp(t)
	app.serve(filepath.Join(servers, "react-router-app.mjs"))
	app.run(0, "send", "Product/update", "--set", `data:={"price":"9.50"}`)
	want := `{"path":"/events/stock","topic":"PRODUCT","session":"` + devStore + `","webhookType":"events","handle":"stock","action":"update","data":{"price":"9.50"}}`
	if got, err := os.ReadFile(filepath.Join(app.root, "found.json")); string(got) != want {
		t.Errorf("\n got %s, %v\nwant %s", got, err, want)
	}
	app.run(0, "send", "Product/update", "--signature", "wrong", "--expect", "401")
}

func TestUseLocalhostNeedsNoFlags(t *testing.T) {
	app := newShopifyApp(t)
	cert, key := localhostCertificate(t)
	app.write(".shopify/localhost.pem", cert)
	app.write(".shopify/localhost-key.pem", key)
	cli := filepath.Join(t.TempDir(), "bin", "shopify")
	if err := errors.Join(os.Mkdir(filepath.Dir(cli), 0o700), os.Symlink(filepath.Join(servers, "localhost-proxy.mjs"), cli)); err != nil {
		t.Fatal(err)
	}
	port := app.serve(cli, "app", "dev", "--use-localhost")
	if got, want := app.lines(0, "send", "orders/create")[0].Get("url").Str, "https://localhost:"+port+"/webhooks/orders/create"; got != want {
		t.Errorf("sent to %s, want %s", got, want)
	}
}

// localhostCertificate is like Shopify CLI's: the authority that signed it is
// not in the file.
func localhostCertificate(t *testing.T) (cert, key string) {
	authorityKey, err1 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	leafKey, err2 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	leaf := &x509.Certificate{DNSNames: []string{"localhost"}, Subject: pkix.Name{CommonName: "localhost"}, NotAfter: time.Now().Add(time.Hour)}
	authority := &x509.Certificate{Subject: pkix.Name{CommonName: "local authority"}}
	certDER, err3 := x509.CreateCertificate(rand.Reader, leaf, authority, &leafKey.PublicKey, authorityKey)
	keyDER, err4 := x509.MarshalPKCS8PrivateKey(leafKey)
	if err := errors.Join(err1, err2, err3, err4); err != nil {
		t.Fatal(err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER})), string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}))
}
