package envelope

import (
	"fmt"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/sender"
)

// EventBridge wraps a signed delivery in the event that a rule's target gets.
// uri is the event source's ARN, or "" for a made-up one. It fails if the body
// is not JSON, which the event holds as it is.
func EventBridge(d sender.Delivery, uri string) (sender.Delivery, error) {
	if err := shopjson.Check(d.Body); err != nil {
		return sender.Delivery{}, fmt.Errorf("an EventBridge event holds only JSON: %w", err)
	}
	region, source := "us-east-1", "aws.partner/shopify.com/1234567/example-source"
	// arn:aws:events:REGION::event-source/SOURCE
	if parts := strings.SplitN(uri, ":", 6); len(parts) == 6 && MethodOf(uri) == AmazonEventBridge {
		region, source = parts[3], strings.TrimPrefix(parts[5], "event-source/")
	}
	body := fmt.Appendf(nil, `{"version":"0","id":"%s","detail-type":"shopifyWebhook","source":%s,"account":"123456789012","time":"%s","region":%s,"resources":[],"detail":{"payload":%s,"metadata":`,
		messageID(d), quote(source), triggeredAt(d).Format(time.RFC3339), quote(region), d.Body)
	body = append(appendMetadata(body, d.Headers), "}}"...)
	return wrap(d, "Amazon/EventBridge/ApiDestinations", body), nil
}
