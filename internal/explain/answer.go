package explain

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// answer explains a whole answer that came in time.
func (f Failure) answer() string {
	status := f.Attempt.Status
	switch {
	case f.Forged && status/100 == 2:
		return ForgeryAccepted
	case f.Forged && status/100 == 5:
		return "a bad signature makes the handler throw; compare lengths before comparing signatures, and answer 401"
	case f.Expect != 0 && (f.Expect/100 != 2 || status/100 == 2 || f.Forged):
		return fmt.Sprintf("expected %d, but the handler answered %d", f.Expect, status)
	case f.Forged && (status == http.StatusUnauthorized || status == http.StatusBadRequest || status == http.StatusForbidden):
		return fmt.Sprintf("the handler refused the forgery, as it should; add --expect %d to count that as success", status)
	case status/100 == 3:
		return f.redirect()
	case status/100 == 4 && f.says("blocked host", "blocked request", "invalid host", "disallowedhost", "host not permitted"):
		return fmt.Sprintf("the server refuses the Host %s; add it to its allowed hosts", cmp.Or(f.Headers.Get("Host"), f.url().Host))
	case status == http.StatusBadRequest && f.says("sent to https port", "http request to an https server", "speaking plain http"):
		return fmt.Sprintf("%s speaks only HTTPS; use https:// in %s", f.url().Host, f.AddressFlag)
	case status == 419, status/100 == 4 && f.says("csrf", "authenticitytoken", "authenticity token"):
		return "CSRF protection refused the request; exempt the webhook route, as the signature takes the token's place"
	case status == http.StatusRequestEntityTooLarge, f.says("payloadtoolarge", "entity too large"):
		return fmt.Sprintf("the body (%s) is over the server's limit; raise it, as real orders pass 1 MiB", Size(len(f.Body)))
	}
	return f.byStatus()
}

// ForgeryAccepted is the cause when a handler answers 2xx to a bad signature.
const ForgeryAccepted = "the handler accepted a forged delivery; verify the signature first, and answer 401 when it is wrong"

func (f Failure) byStatus() string {
	path := cmp.Or(f.url().Path, "/")
	switch status := f.Attempt.Status; status {
	case http.StatusUnauthorized:
		return fmt.Sprintf("the handler refused the signature, made with the secret from %s; "+
			"check that it has the same secret and hashes the raw body", f.SecretSource)
	case http.StatusForbidden:
		return fmt.Sprintf("the handler refused the request; check its secret (ours is from %s), and that no CSRF or login check covers %s",
			f.SecretSource, path)
	case http.StatusNotFound:
		if f.RoutePath != "" && f.RoutePath != f.url().RequestURI() {
			return fmt.Sprintf("nothing handles POST %s; the app's config sends this topic to %s", path, f.RoutePath)
		}
		if path != "/" {
			return fmt.Sprintf("nothing handles POST %s; check the path, and that the handler there takes this topic", path)
		}
		return fmt.Sprintf("nothing handles POST /; add the handler's path, as in %s %s/webhooks",
			f.AddressFlag, strings.TrimPrefix(f.url().Scheme+"://"+f.url().Host, "http://"))
	case http.StatusMethodNotAllowed:
		return fmt.Sprintf("%s does not take POST; check the path in %s, and the route's method", path, f.AddressFlag)
	case http.StatusUnprocessableEntity:
		return "the handler refused the request" + f.quote() + "; in Rails this is CSRF protection, so exempt the webhook route"
	case http.StatusTooManyRequests:
		return "a rate limit refused the delivery; exempt the webhook route, as Shopify counts 429 as a failure"
	default:
		if status >= http.StatusInternalServerError {
			return "the handler failed" + f.quote() + "; look in its log"
		}
		return fmt.Sprintf("the handler answered %d%s; only 2xx counts as delivered", status, f.quote())
	}
}

func (f Failure) redirect() string {
	location := f.Attempt.Headers.Get("Location")
	to, err := f.url().Parse(location)
	fix := "send to the final address"
	switch {
	case location == "" || err != nil:
		return fmt.Sprintf("the handler answered %d, and Shopify follows no redirect; answer 200", f.Attempt.Status)
	case containsAny(to.Path, "login", "auth", "signin", "sign_in", "sign-in"):
		fix = "exempt the webhook route from the login"
	case to.Path != f.url().Path && strings.TrimSuffix(to.Path, "/") == strings.TrimSuffix(f.url().Path, "/"):
		fix = "mind the trailing slash"
	}
	return fmt.Sprintf("redirected to %.120s, and Shopify follows no redirect; %s", location, fix)
}

// says looks for any of the words near the start of the answer.
func (f Failure) says(words ...string) bool {
	body := f.Attempt.Body
	// Any page of a Rails or Laravel app has a csrf-token tag, its 404 too.
	text := strings.NewReplacer("csrf-token", "", "csrf-param", "").Replace(string(body[:min(len(body), 4096)]))
	return containsAny(text, words...)
}

func containsAny(text string, words ...string) bool {
	text = strings.ToLower(text)
	return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) })
}

// quote returns the handler's own words in brackets, if it has any.
func (f Failure) quote() string {
	if words := Gist(string(f.Attempt.Body)); words != "" {
		return " (" + words + ")"
	}
	return ""
}
