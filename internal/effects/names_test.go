package effects

import "testing"

func TestALogIsKnownByItsName(t *testing.T) {
	for table, want := range map[string]bool{
		"audit_log": true, "WebhookEvent": true, "shop_webhookevent": true, "solid_queue_jobs": true, "activities": true, "requestlog": true,
		"Email": false, "catalog": false, "blogs": false, "outbox": false, "Order": false,
	} {
		if got := looksLikeLog(table); got != want {
			t.Errorf("%s: got %t", table, got)
		}
	}
}
