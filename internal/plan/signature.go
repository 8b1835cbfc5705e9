package plan

import (
	"cmp"
	"strings"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// The kinds of signature.
const (
	Valid   = "valid"
	Wrong   = "wrong"   // It was made with another secret.
	Missing = "missing" // There is no signature header.
	Short   = "short"   // It is the first half of the right one.
	Hex     = "hex"     // It is the right digest, as bare hex.

	// Foreign is a bad signature that came from outside. It is never replaced.
	Foreign = "foreign"
)

// Signatures lists the kinds that can be asked for.
func Signatures() []string { return []string{Valid, Wrong, Missing, Short, Hex} }

// IsForged reports whether a delivery's signature is one that a handler should refuse.
func IsForged(d history.Delivery) bool { return d.Signature != "" && d.Signature != Valid }

// SignatureHeader names the header that carries, or should carry, a delivery's signature.
func SignatureHeader(d history.Delivery) string {
	if d.Provider == sender.Shopwaive {
		return d.Provider.SignatureHeader()
	}
	return capture.New("", d.Headers, nil).SignatureHeader()
}

// sign gives the delivery the kind of signature that is asked for.
func sign(d *history.Delivery, how Sending, secret string) {
	header := SignatureHeader(*d)
	valid := d.Provider.Sign(secret, d.Body)
	if how.Sign != nil {
		custom := how.Sign(d.Body)
		d.Headers = d.Headers.With(header, custom)
		d.Signature = Foreign
		if custom == valid {
			d.Signature = Valid
		}
		return
	}
	d.Signature = cmp.Or(how.Signature, Valid)
	switch d.Signature {
	case Valid:
		d.Headers = d.Headers.With(header, valid)
	case Missing:
		d.Headers = d.Headers.Without(header)
	case Wrong:
		d.Headers = d.Headers.With(header, d.Provider.Sign("not "+secret, d.Body))
	case Short:
		d.Headers = d.Headers.With(header, valid[:len(valid)/2])
	case Hex:
		d.Headers = d.Headers.With(header, strings.TrimPrefix(sender.Shopwaive.Sign(secret, d.Body), "sha256="))
	}
}
