package redact

import (
	"encoding/base64"
	"encoding/json"
	"html"
	"net/url"
	"reflect"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/sender"
)

func TestASecretIsMaskedHoweverItIsEscaped(t *testing.T) {
	const secret = `shpss_a/b+c d&"é<tail>`
	inJSON, _ := json.Marshal(secret)
	twice, _ := json.Marshal(strings.Trim(string(inJSON), `"`))
	for _, echoed := range []string{
		secret, url.QueryEscape(secret), url.PathEscape(secret), url.QueryEscape(url.PathEscape(secret)), html.EscapeString(secret),
		strings.Trim(string(inJSON), `"`), strings.Trim(string(twice), `"`), `shpss_a\/b+c d&\"\u00E9<tail>`,
	} {
		if got := Text("a "+echoed+" z", secret); got != "a [secret] z" {
			t.Errorf("%s is shown as %s", echoed, got)
		}
	}
	for _, user := range []string{"a:", "ab:", "abc:"} {
		login := base64.StdEncoding.EncodeToString([]byte(user + secret))
		if got := Text(login, secret); !strings.Contains(got, Mask) || len(got) > len(Mask)+12 {
			t.Errorf("the login of %s is shown as %s", user, got)
		}
	}
}

func TestOtherTextStays(t *testing.T) {
	const text = "the order is shpss_other"
	if got := Text(text, "order", "", "shpss_secret"); got != text {
		t.Errorf("got %s", got)
	}
}

func TestCredentialsAreHidden(t *testing.T) {
	for line, want := range map[string]string{
		"authorization: x": hidden, "Cookie: a=b": hidden, "X-Api-Key: x": hidden, "X-Mine: Bearer x": hidden, "X-Mine: a[secret]": hidden,
		"X-Team: tools": "tools", "X-Shopify-Hmac-Sha256: abc": "abc",
	} {
		name, value, _ := strings.Cut(line, ": ")
		if got := Headers(sender.Headers{{Name: name, Value: value}})[0].Value; got != want {
			t.Errorf("%s is shown as %s", line, got)
		}
	}
}

func TestAStoredDeliveryGetsItsSecretBack(t *testing.T) {
	sent := sender.Delivery{URL: "http://localhost:1/in?key=s3cr3t-1", Headers: sender.Headers{{Name: "X-Mine", Value: "k s3cr3t-1"}}}
	stored := Delivery(sent, "s3cr3t-1")
	if stored.URL != "http://localhost:1/in?key=[secret]" || stored.Headers[0].Value != "k [secret]" {
		t.Errorf("stored %v", stored)
	}
	if again := Restore(stored, "s3cr3t-1"); !reflect.DeepEqual(again, sent) {
		t.Errorf("restored %v", again)
	}
}
