package sender

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
)

// A Provider is whose way of signing a delivery follows. The zero value is
// [Shopify].
type Provider string

// The providers.
const (
	Shopify   Provider = "shopify"
	Shopwaive Provider = "shopwaive"
)

// SignatureHeader is the name of the header that carries the signature.
func (p Provider) SignatureHeader() string {
	if p == Shopwaive {
		return "X-Shopwaive-Signature-256"
	}
	return "X-Shopify-Hmac-Sha256"
}

// Sign returns the value of the signature header for these exact bytes: their
// HMAC-SHA256 in base64 for Shopify, and "sha256=" and hex for Shopwaive.
func (p Provider) Sign(secret string, body []byte) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(body)
	digest := mac.Sum(nil)
	if p == Shopwaive {
		return "sha256=" + hex.EncodeToString(digest)
	}
	return base64.StdEncoding.EncodeToString(digest)
}
