package explain

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

func failure(a sender.Attempt) Failure {
	return Failure{
		Delivery: sender.Delivery{URL: "http://localhost:4100/hooks", Body: make([]byte, 150<<10)}, Attempt: a,
		Topic: "orders/create", Shop: "tea.myshopify.com", SecretSource: ".env", AddressFlag: "--forward", LikelyPath: "/webhooks",
		Timeout: 5 * time.Second, ConnectTimeout: time.Second,
	}
}

func responded(status int, body string) Failure {
	return failure(sender.Attempt{Outcome: sender.Rejected, Status: status, Body: []byte(body)})
}

func wantCause(t *testing.T, f Failure, want string) {
	t.Helper()
	if got := f.Advice().String(); !strings.Contains(got, want) || strings.Contains(got, "\n") || strings.Contains(got, "--to") {
		t.Errorf("%s %d: got %q, want %q", f.Attempt.Outcome, f.Attempt.Status, got, want)
	}
}

func TestCausesOnTheWay(t *testing.T) {
	for want, a := range map[string]sender.Attempt{
		"nothing is listening on localhost:4100; start your server, or name its port with --forward": {
			Outcome: sender.Unreachable, Err: &net.OpError{Op: "dial", Err: syscall.ECONNREFUSED},
		},
		"the name localhost does not resolve":     {Outcome: sender.Unreachable, Err: new(net.DNSError)},
		"add --allow-remote":                      {Outcome: sender.Unreachable, Err: fmt.Errorf("app.test is %w", sender.ErrRemote)},
		"cannot reach localhost:4100: no route":   {Outcome: sender.Unreachable, Err: errors.New("no route")},
		"to localhost:4100 within 1 s":            {Outcome: sender.ConnectTimeout},
		"does not speak HTTPS":                    {Outcome: sender.TLSError, Err: tls.RecordHeaderError{}},
		"the certificate is not for localhost":    {Outcome: sender.TLSError, Err: x509.HostnameError{}},
		"name it with --ca FILE":                  {Outcome: sender.TLSError, Err: &tls.CertificateVerificationError{Err: x509.UnknownAuthorityError{}}},
		"has expired":                             {Outcome: sender.TLSError, Err: x509.CertificateInvalidError{Reason: x509.Expired}},
		"no response within 5 s: the handler may": {Outcome: sender.Timeout},
		"began (200) but did not end within 5 s":  {Outcome: sender.Timeout, Status: 200},
		"responded 204 after 6.2 s":               {Outcome: sender.Timeout, LateStatus: 204, Late: 6200 * time.Millisecond},
		"the response (200) broke off":            {Outcome: sender.Broken, Status: 200, Err: io.ErrUnexpectedEOF},
		"not HTTP; check that localhost:4100 is":  {Outcome: sender.Broken, Timing: sender.Timing{FirstByte: 1}, Err: errors.New("not HTTP")},
		"ask for no client certificate":           {Outcome: sender.Broken, Err: &net.OpError{Op: "remote error", Err: errors.New("tls: certificate required")}},
		"closed the connection without":           {Outcome: sender.Broken, Err: io.EOF},
		"cancelled before":                        {Outcome: sender.Cancelled},
	} {
		wantCause(t, failure(a), want)
	}

	lingered := failure(sender.Attempt{Outcome: sender.Timeout})
	lingered.Linger = 30 * time.Second
	wantCause(t, lingered, "nor while lingering for up to 30 s")
}

func TestCausesInAResponse(t *testing.T) {
	const railsPage = `<html><meta name="csrf-param" content="x"><meta name="csrf-token" content="y">`
	railsError := "<title>Action Controller: Exception caught</title><style>" + strings.Repeat("h1 { margin: 0 }\n", 400) + "</style>"
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{401, "", "made with the secret from .env"},
		{403, "", "no CSRF or login check covers /hooks"},
		{403, "Blocked request. This host is not allowed.", "refuses the Host localhost:4100"},
		{403, "CSRF verification failed", "CSRF protection refused"},
		{419, "", "CSRF protection refused"},
		{422, "ActionController::InvalidAuthenticityToken", "CSRF protection refused"},
		{422, railsError + "<h1>ActionController::InvalidAuthenticityToken in Hooks#create</h1>", "CSRF protection refused"},
		{404, railsError + "<h1>Routing Error</h1><h2>No route matches [POST] &quot;/hooks&quot;</h2>", "nothing handles POST /hooks"},
		{500, railsError + `<h1>Hooks::Lost in Hooks#create</h1><div class="message">Hooks::Lost</div>`, "failed (Hooks::Lost in Hooks#create);"},
		{500, `<html><script id="__NEXT_DATA__" type="application/json">{"err":{"message":"./route.js\nError: no module"}}</script>`, "failed (Error: no module);"},
		{422, "", "in Rails this is CSRF"},
		{404, railsPage, "POST /hooks got 404: the path may be wrong, or the handler may not take orders/create or not know the shop tea.myshopify.com;"},
		{404, "<pre>Cannot POST /hooks</pre>", "nothing handles POST /hooks; check the path"},
		{401, `{"errors":{"networkStatusCode":401,"message":"GraphQL Client: Unauthorized"}}`, "the Admin API refused the app's access token"},
		{500, "Unexpected Server Error\n\nTypeError: x is null\n  at y", "failed (TypeError: x is null);"},
		{500, "Traceback (most recent call last):\n  File a\nKeyError: 'email'", "failed (KeyError: 'email');"},
		{500, "<title>Action Controller: Exception caught</title><script>\nError.x</script><h1>\n NoMethodError\n in Hooks#create</h1><div class=\"message\">undefined method &#39;a&#39;</div><pre>code</pre>",
			"failed (NoMethodError in Hooks#create: undefined method 'a');"},
		{500, "<title>KeyError: 'email'\n // Werkzeug Debugger</title><h1>KeyError</h1>", "failed (KeyError: 'email');"},
		{500, "<br />\n<b>Fatal error</b>:  Uncaught TypeError: no array in <b>a.php</b>", "failed (Fatal error: Uncaught TypeError: no array in a.php);"},
		{500, `{"message":"no table","exception":"QueryException"}`, "failed (QueryException: no table);"},
		{500, "", "the handler failed; look in its log"},
		{405, "", "/hooks does not take POST"},
		{400, "Client sent an HTTP request to an HTTPS server.", "speaks only HTTPS"},
		{413, "", "the body (150 KiB) is over"},
		{500, "PayloadTooLargeError", "the body (150 KiB) is over"},
		{429, "", "a rate limit"},
		{400, "no such  shop\n  at line 3", "responded 400 (no such shop);"},
		{500, railsPage, "the handler failed;"},
		{500, strings.Repeat("x", 500), "(" + strings.Repeat("x", 120) + "…);"},
		{500, "<html><title>Error</title><pre>TypeError: reading &#39;email&#39;<br>at x</pre>", "failed (TypeError: reading 'email');"},
		{500, `{"error":{"message":"no table"}}`, "failed (no table);"},
		{500, "\xff", "the handler failed;"},
	} {
		wantCause(t, responded(c.status, c.body), c.want)
	}

	astray := responded(404, "")
	astray.RoutePath = "/webhooks/orders"
	wantCause(t, astray, "POST /hooks got 404; the app's config sends this topic to /webhooks/orders")

	root := responded(404, "")
	root.URL = "https://localhost:4100/"
	wantCause(t, root, "as in --forward https://localhost:4100/webhooks")
}

func TestCausesThatTheAppPicksOut(t *testing.T) {
	unsubscribed := responded(404, "")
	unsubscribed.AppTopics = []string{"shop/redact"}
	wantCause(t, unsubscribed, "does not subscribe to orders/create; send a topic that it handles, such as shop/redact")

	root := responded(404, "")
	root.URL, root.LikelyPath = "http://localhost:4100/", "/api/webhooks"
	wantCause(t, root, "as in --forward localhost:4100/api/webhooks")

	expired := responded(500, "")
	expired.ShopIsReal = true
	wantCause(t, expired, "if the app's token for tea.myshopify.com has expired")
}

func TestAForgeryThatThrowsGetsTheFixForItsKind(t *testing.T) {
	for signature, want := range map[string]string{"": "treat a missing header", "ab": "compare lengths", "abcd": "catch the mismatch"} {
		f := responded(500, "")
		f.Forged, f.Signature, f.ValidSignatureLength = true, signature, 4
		wantCause(t, f, want)
	}
}

func TestARedirectSaysWhereTo(t *testing.T) {
	for location, want := range map[string]string{
		"/auth/login":            "redirected to /auth/login, and Shopify follows no redirect; exempt the webhook route",
		"/hooks/":                "mind the trailing slash",
		"https://app.test/hooks": "send to the final address",
		"":                       "responded 302, and Shopify follows no redirect",
	} {
		f := responded(302, "")
		f.Attempt.Headers = sender.Headers{{Name: "Location", Value: location}}
		wantCause(t, f, want)
	}
}

func TestCausesWhenAnotherResponseIsWanted(t *testing.T) {
	for _, c := range []struct {
		forged         bool
		expect, status int
		want           string
	}{
		{true, 401, 200, "accepted a forged delivery"},
		{true, 401, 500, "treat a missing header as empty"},
		{true, 401, 403, "expected 401, but the handler responded 403"},
		{true, 0, 400, "add --expect 400"},
		{true, 0, 404, "got 404"},
		{false, 204, 200, "expected 204"},
		{false, 204, 401, "refused the delivery"},
	} {
		f := responded(c.status, "")
		f.Forged, f.Expect = c.forged, c.expect
		wantCause(t, f, c.want)
	}
}

func TestDurationsRoundIntoTheNextUnit(t *testing.T) {
	for text, want := range map[string]string{
		"420us": "0.4 ms", "9.96ms": "10 ms", "999.4ms": "999 ms", "999.6ms": "1 s", "4.26s": "4.3 s",
		"56.47s": "56 s", "226s": "3.8 min", "7228s": "2 h",
	} {
		if d, _ := time.ParseDuration(text); Duration(d) != want {
			t.Errorf("%s is written %s, want %s", text, Duration(d), want)
		}
	}
}

// The UI shows the cause as it is and words the fix itself, so the diagnosis must stand in the cause.
func TestTheCandidatesStandInTheCause(t *testing.T) {
	update := responded(404, "")
	update.Topic = "orders/updated"
	for want, f := range map[string]Failure{
		"never end its response, or be compiling": failure(sender.Attempt{Outcome: sender.Timeout}),
		"another secret, not hash the raw body":   responded(401, ""),
		"whose create it has not seen":            update,
	} {
		if cause := f.Advice().Cause; !strings.Contains(cause, want) || strings.Contains(cause, "--") {
			t.Errorf("got %q, want %q and no flag", cause, want)
		}
	}
}

func TestTheGistComesFromTheStartOfALargeResponse(t *testing.T) {
	trace := strings.Repeat("抹茶", 1<<18)
	for body, want := range map[string]string{
		`{"message":"no table","trace":"` + trace:       "no table",
		"<title>KeyError: 'email'</title><pre>" + trace: "KeyError: 'email'",
		"It broke\n" + trace + "\nTypeError: too late":  "It broke",
	} {
		if got := Gist([]byte(body)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func BenchmarkGistOfALargePage(b *testing.B) {
	page := []byte(strings.Repeat("<div class=frame><span>at some.where</span></div>\n", 40_000))
	for b.Loop() {
		Gist(page)
	}
}
