package capture

import (
	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// readEnvelope reads an EventBridge event's detail or a Pub/Sub message.
func readEnvelope(object gjson.Result) (c Capture, ok bool, err error) {
	for _, kind := range []struct{ headers, body string }{{"metadata", "payload"}, {"attributes", "data"}} {
		headers, body := object.Get(kind.headers), object.Get(kind.body)
		if !headers.IsObject() || !body.Exists() {
			continue
		}
		if c = New("", jsonHeaders(headers), nil); c.isWebhook() {
			// gcloud prints a pulled message's data already decoded.
			encoded := kind.body == "data" && !gjson.Parse(body.Str).IsObject()
			err = c.setBody(body, encoded)
			return c, true, err
		}
	}
	return Capture{}, false, nil
}

// Unwrap returns the delivery inside a request whose body is an envelope.
func Unwrap(request Capture) (Capture, bool) {
	if request.isWebhook() || shopjson.Check(request.Body) != nil {
		return Capture{}, false
	}
	c, ok, err := readEnvelope(first(gjson.ParseBytes(request.Body), "detail", "message"))
	return c, ok && err == nil
}
