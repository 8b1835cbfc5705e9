package plan

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/redact"
)

// restoreCredentials lets a replay keep its credentials only if it goes to the server that
// they were given for. There it also gets the secret back where the history masked it.
func (p *Plan) restoreCredentials(d *history.Delivery, old history.Delivery) {
	if old.Origin != history.Received && originOf(d.URL) == originOf(old.URL) {
		d.Delivery = redact.Restore(d.Delivery, p.Config.Secret.Reveal())
		return
	}
	var dropped []string
	d.Headers, dropped = redact.WithoutCredentials(d.Headers)
	for _, name := range dropped {
		if p.Config.Headers.Get(name) == "" {
			p.note(advice.Advice{
				Cause: fmt.Sprintf("%.60s was given for %s, so it is not sent to %s", name, originOf(old.URL), originOf(d.URL)),
				Fix:   "give it again with --header if it belongs there too",
			})
		}
	}
}

func originOf(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	return strings.ToLower(u.Scheme + "://" + u.Host)
}
