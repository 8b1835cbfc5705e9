package runner

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	// leastPageTimeout allows for a dev server that compiles a page when it is first opened.
	leastPageTimeout = 30 * time.Second
	maxRedirects     = 10
	// Shopify's libraries turn away anything that does not look like a browser.
	browserAgent = "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36"
)

// A merchant does in a browser what it takes to install an app, with Shopify's
// part filled in. It only ever connects to the app.
type merchant struct {
	origin   string
	domain   string
	identity identity
	code     string
	timeout  time.Duration
	cookies  map[string]string
	// authorized says that the app asked for the merchant's consent, and was given the code.
	authorized bool
}

func (r *Runner) newMerchant(domain string) *merchant {
	return &merchant{
		origin:   r.status.current().Origin,
		domain:   domain,
		identity: r.identity,
		code:     r.shop.AuthorizationCode(domain),
		timeout:  max(r.options.Wait, leastPageTimeout),
		cookies:  map[string]string{},
	}
}

// A page is the app's response to one request.
type page struct {
	path     string
	status   int
	location *url.URL
	err      error
}

func (p page) isOK() bool   { return p.status/100 == 2 }
func (p page) failed() bool { return p.err != nil || p.status >= http.StatusInternalServerError }

func (p page) String() string {
	switch {
	case errors.Is(p.err, context.DeadlineExceeded):
		return fmt.Sprintf("GET %s: no response in time", p.path)
	case p.err != nil:
		return fmt.Sprintf("GET %s: no response", p.path)
	}
	return fmt.Sprintf("GET %s: %d", p.path, p.status)
}

// open visits an entrance and follows the app's own redirects. If one leads to
// Shopify's consent page, it consents, and stops at the app's callback.
func (m *merchant) open(ctx context.Context, door entrance) page {
	address, err := url.Parse(door.path)
	if err != nil {
		return page{path: door.path, err: err}
	}
	query := address.Query()
	if door.embedded {
		query.Set("embedded", "1")
		query.Set("id_token", m.idToken())
	}
	address.RawQuery = m.signedQuery(query)

	current := m.get(ctx, address)
	for range maxRedirects {
		next := skipExitIframe(current.location)
		switch {
		case next == nil:
			return current
		case strings.HasSuffix(next.Path, "/oauth/authorize") && next.Query().Has("redirect_uri"):
			return m.consent(ctx, next.Query())
		case next.Host != "" && !isThisMachine(next.Hostname()):
			return current
		}
		current = m.get(ctx, next)
	}
	return current
}

// skipExitIframe returns where an address really leads. To leave the admin's frame,
// Shopify's libraries redirect to a page whose script opens its redirectUri.
func skipExitIframe(address *url.URL) *url.URL {
	if address == nil || !address.Query().Has("redirectUri") {
		return address
	}
	target, err := address.Parse(address.Query().Get("redirectUri"))
	if err != nil {
		return address
	}
	return target
}

// consent calls the app back, as Shopify does once the merchant has agreed to its request.
func (m *merchant) consent(ctx context.Context, request url.Values) page {
	callback, err := url.Parse(request.Get("redirect_uri"))
	if err != nil {
		return page{path: request.Get("redirect_uri"), err: err}
	}
	query := callback.Query()
	query.Set("code", m.code)
	if request.Has("state") {
		query.Set("state", request.Get("state"))
	}
	callback.RawQuery = m.signedQuery(query)
	m.authorized = true
	return m.get(ctx, callback)
}

// get requests the address's path and query from the app, whatever host it names.
func (m *merchant) get(ctx context.Context, address *url.URL) page {
	ctx, cancel := context.WithTimeout(ctx, m.timeout)
	defer cancel()
	result := page{path: address.Path}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, m.origin+"/"+strings.TrimPrefix(address.RequestURI(), "/"), nil)
	if err != nil {
		result.err = err
		return result
	}
	request.Header.Set("User-Agent", browserAgent)
	request.Header.Set("Accept", "text/html")
	// A cookie jar would hold back Secure cookies, as the app is reached without TLS.
	for name, value := range m.cookies {
		request.AddCookie(&http.Cookie{Name: name, Value: value})
	}

	// The app is hookdrill's own child, and a dev server's certificate is rarely a trusted one.
	transport := &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	response, err := transport.RoundTrip(request)
	if err != nil {
		result.err = err
		return result
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 1<<20) // hanging up early would put an error in the app's log
	for _, cookie := range response.Cookies() {
		m.cookies[cookie.Name] = cookie.Value
	}
	result.status = response.StatusCode
	result.location, _ = response.Location() // nil unless the response is a redirect
	return result
}

// signedQuery adds what Shopify puts in every address that it opens.
func (m *merchant) signedQuery(own url.Values) string {
	store := strings.TrimSuffix(m.domain, ".myshopify.com")
	query := maps.Clone(own)
	query.Set("shop", m.domain)
	query.Set("host", base64.RawStdEncoding.EncodeToString([]byte("admin.shopify.com/store/"+store)))
	query.Set("timestamp", strconv.FormatInt(time.Now().Unix(), 10))

	mac := hmac.New(sha256.New, []byte(m.identity.secret.Reveal()))
	mac.Write([]byte(query.Encode())) // Encode sorts by name
	query.Set("hmac", hex.EncodeToString(mac.Sum(nil)))
	return query.Encode()
}

// idToken returns the session token that Shopify's admin gives to an embedded app.
func (m *merchant) idToken() string {
	now := time.Now()
	token := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
		"iss":  "https://" + m.domain + "/admin",
		"dest": "https://" + m.domain,
		"aud":  m.identity.clientID,
		"sub":  "1",
		"exp":  now.Add(time.Minute).Unix(),
		"nbf":  now.Unix(),
		"iat":  now.Unix(),
		"jti":  rand.Text(),
		"sid":  rand.Text(),
	})
	signed, _ := token.SignedString([]byte(m.identity.secret.Reveal())) // only a key of another type can fail
	return signed
}
