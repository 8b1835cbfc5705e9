package inspector

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

const maxBody = shopjson.MaxSize

// The page may load and contact only its own server, and cannot turn text into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// guard stands before every route and the socket. Loopback alone protects
// little: any site that the user visits can make their browser call it.
func guard(token string, next http.Handler) http.Handler {
	return route(func(w http.ResponseWriter, r *http.Request) error {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")

		// Any port will do, so that the inspector can be reached through ssh -L.
		host := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
		origin := r.Header["Origin"]
		switch {
		case !slices.Contains([]string{"127.0.0.1", "localhost", "::1"}, host):
			return refuse(http.StatusForbidden, fmt.Errorf("the host %.80q is not this machine; use 127.0.0.1 or localhost", r.Host))
		case origin != nil && origin[0] != "http://"+r.Host:
			return refuse(http.StatusForbidden, fmt.Errorf("the origin %.80q is another site; use the inspector's own page", origin[0]))
		case subtle.ConstantTimeCompare([]byte(tokenOf(r)), []byte(token)) != 1:
			return refuse(http.StatusUnauthorized, errors.New("the token is missing or from another run; open the whole URL that hookdrill printed"))
		case r.ContentLength > maxBody:
			return &http.MaxBytesError{Limit: maxBody}
		}
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		next.ServeHTTP(w, r)
		return nil
	})
}

// tokenOf takes the token of the page's files from their path, as an import
// keeps the path but drops the query. A cookie would go to every other server
// on this host, the user's app among them.
func tokenOf(r *http.Request) string {
	if rest, ok := strings.CutPrefix(r.URL.Path, filesPrefix); ok {
		token, _, _ := strings.Cut(rest, "/")
		return token
	}
	return r.URL.Query().Get("token")
}
