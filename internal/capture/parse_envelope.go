package capture

import (
	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// Unwrap returns the delivery inside a request whose body is an EventBridge event
// or a Pub/Sub message.
func Unwrap(request Capture) (Capture, bool) {
	return reader{}.unwrap(request)
}

func isEnvelope(request Capture) bool {
	_, ok := Unwrap(request)
	return ok
}

func (r reader) unwrap(request Capture) (Capture, bool) {
	if request.isWebhook() || shopjson.Check(request.Body) != nil {
		return Capture{}, false
	}
	inner, ok := r.requestIn(first(gjson.ParseBytes(request.Body), "detail", "message"))
	if !ok || !inner.isWebhook() || len(inner.readings) == 0 {
		return Capture{}, false
	}
	err := r.setBody(&inner.Capture, inner.readings...)
	return inner.Capture, err == nil
}
