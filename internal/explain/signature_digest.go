package explain

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"net/url"
	"strings"

	"github.com/hookdrill/hookdrill/sender"
)

// readDigest returns the digest that a signature spells, or nil, and what is
// wrong with the spelling, if anything.
func readDigest(signature string, provider sender.Provider) (digest []byte, cause string) {
	digest, form := decodeDigest(signature)
	if provider == sender.Shopwaive {
		const wanted = "Shopwaive's is sha256= and 64 lower-case hex digits"
		switch {
		case digest == nil:
			return nil, fmt.Sprintf("the signature (%d characters) is no SHA-256 digest; %s, so copy it again, whole", len(signature), wanted)
		case signature == "sha256="+hex.EncodeToString(digest):
			return digest, ""
		}
		return digest, "the signature is " + form + "; " + wanted
	}
	const wanted = "Shopify's is 44 characters of standard base64"
	switch {
	case digest == nil:
		return nil, fmt.Sprintf("the signature (%d characters) is no SHA-256 digest; %s, so copy it again, whole", len(signature), wanted)
	case signature == base64.StdEncoding.EncodeToString(digest):
		return digest, ""
	}
	return digest, "the signature is " + form + "; " + wanted + ", made from the digest's raw bytes"
}

func decodeDigest(signature string) (digest []byte, form string) {
	fromBase64 := base64.StdEncoding.DecodeString
	bare := strings.TrimPrefix(signature, "sha256=")
	unescaped, _ := url.PathUnescape(signature) // nothing, if it is not URL-encoded
	hexInside, _ := fromBase64(signature)
	for _, try := range []struct {
		form, text string
		decode     func(string) ([]byte, error)
	}{
		{"hex", signature, hex.DecodeString},
		{"hex after sha256=", bare, hex.DecodeString},
		{"base64", signature, base64.StdEncoding.Strict().DecodeString},
		{"base64 whose last character is wrong", signature, fromBase64},
		{"base64 after sha256=", bare, fromBase64},
		{"base64 of the digest's hex", string(hexInside), hex.DecodeString},
		{"base64 without its final =", signature, base64.RawStdEncoding.DecodeString},
		{"URL-safe base64 (- and _ for + and /)", strings.TrimRight(signature, "="), base64.RawURLEncoding.DecodeString},
		{"URL-encoded", unescaped, fromBase64},
		{"URL-decoded (a space for each +)", strings.ReplaceAll(signature, " ", "+"), fromBase64},
		{"still in the quotes or escapes of a log", strings.ReplaceAll(strings.Trim(signature, `"',`), `\/`, "/"), fromBase64},
	} {
		if digest, err := try.decode(try.text); err == nil && len(digest) == sha256.Size {
			return digest, try.form
		}
	}
	return nil, ""
}
