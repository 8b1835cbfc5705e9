package dispatch

import (
	"strings"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/sender"
)

// The kinds of signature.
const (
	Valid   = "valid"
	Wrong   = "wrong"   // made with another secret
	Missing = "missing" // no header
	Short   = "short"   // the first half of the right one
	Hex     = "hex"     // the right digest as bare hex

	// Foreign is a bad signature that came from outside. It is never replaced.
	Foreign = "foreign"
)

// Signatures lists the kinds that can be asked for.
func Signatures() []string { return []string{Valid, Wrong, Missing, Short, Hex} }

func forged(d *history.Delivery) bool { return d.Signature != "" && d.Signature != Valid }

// SignatureHeader names the header that carries, or should carry, a delivery's signature.
func SignatureHeader(d history.Delivery) string {
	if d.Provider == sender.Shopwaive {
		return d.Provider.SignatureHeader()
	}
	return capture.New("", d.Headers, nil).SignatureHeader()
}

// Verify checks a signature against today's secret, and looks for the cause of
// a mismatch among the app's other keys too.
func (s *Setup) Verify(q explain.SignatureQuestion) explain.SignatureVerdict {
	q.Secret, q.Others, q.ClientID = s.Secret, s.App.OtherSecrets(), s.App.ClientID
	return explain.Signature(q)
}

// sign returns the delivery's headers with the kind of signature that it names.
func (s *Setup) sign(d *history.Delivery) sender.Headers {
	header, secret := SignatureHeader(*d), s.Secret.Reveal()
	signature := d.Provider.Sign(secret, d.Body)
	switch d.Signature {
	case Missing:
		return d.Headers.Without(header)
	case Wrong:
		signature = d.Provider.Sign("not "+secret, d.Body)
	case Short:
		signature = signature[:len(signature)/2]
	case Hex:
		signature = strings.TrimPrefix(sender.Shopwaive.Sign(secret, d.Body), "sha256=")
	}
	return d.Headers.With(header, signature)
}
