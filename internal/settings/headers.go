package settings

import (
	"fmt"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/hookdrill/hookdrill/sender"
)

// parseHeaders quotes no value in its errors, as a value may be a password.
func parseHeaders(lines []string) (sender.Headers, error) {
	var headers sender.Headers
	for _, line := range lines {
		name, value, colon := strings.Cut(line, ":")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		switch {
		case !colon || !httpguts.ValidHeaderFieldName(name):
			word, _, _ := strings.Cut(strings.ReplaceAll(name, "=", " "), " ")
			return nil, fmt.Errorf("the header that starts %.30q is not a name, a colon and a value; write it like --header 'X-Team: tools'", word)
		case !httpguts.ValidHeaderFieldValue(value):
			return nil, fmt.Errorf("the value of header %s holds a control character; remove it", name)
		case strings.EqualFold(name, "Content-Length"), strings.EqualFold(name, "Transfer-Encoding"):
			return nil, fmt.Errorf("header %s cannot be set, as Shopify always sends the body's true length; leave it out", name)
		case strings.EqualFold(name, "Host") && value == "":
			return nil, fmt.Errorf("header %s cannot be removed, as HTTP/1.1 needs it; give it a value or leave it out", name)
		}
		headers = headers.With(name, value)
	}
	return headers, nil
}
