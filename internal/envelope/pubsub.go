package envelope

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/sender"
)

// PubSubTimeout is how long a push subscription waits for a response, unless it is set otherwise.
const PubSubTimeout = 10 * time.Second

// PubSubAcknowledges reports whether a status tells Pub/Sub that a message has arrived.
func PubSubAcknowledges(status int) bool {
	return slices.Contains([]int{102, 200, 201, 202, 204}, status)
}

// PubSub wraps a signed delivery as a Pub/Sub push subscription would post it.
// uri is pubsub://PROJECT:TOPIC, or "" for a made-up one.
func PubSub(d sender.Delivery, uri string) sender.Delivery {
	var project, topic string
	if _, name, ok := strings.Cut(uri, "://"); ok && MethodOf(uri) == GooglePubSub {
		project, topic, _ = strings.Cut(name, ":")
	}
	subscription := fmt.Sprintf("projects/%s/subscriptions/%s-sub", cmp.Or(project, "example-project"), cmp.Or(topic, "shopify-webhooks"))
	id := messageID(d)

	body := appendMetadata([]byte(`{"message":{"attributes":`), d.Headers)
	body = base64.StdEncoding.AppendEncode(append(body, `,"data":"`...), d.Body)
	// Google sends the id and the time in both spellings.
	body = fmt.Appendf(body, `","messageId":"%d","message_id":"%[1]d","publishTime":"%s","publish_time":"%[2]s"},"subscription":%s}`,
		1e16+binary.BigEndian.Uint64(id[:])%1e16, triggeredAt(d).Format("2006-01-02T15:04:05.000Z"), quote(subscription))
	return wrap(d, "APIs-Google", body)
}
