package tui

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

func TestAFieldThatIsSetHoldsUntilItIsUndone(t *testing.T) {
	h := newHandler(t)
	s := start(t, options(t, h))
	sent := func(path string) string {
		_, body := h.last()
		return gjson.Get(body, path).Raw
	}
	s.keys("=", "id").see("Set a field orders/create", `▸id +\d+`)
	s.keys("enter", "seven", "enter").see("Set id", "is a number")
	s.keys("ctrl+u", "9007199254740993", "enter").see("set id=9007199254740993", `orders/create +=`, "u undo set")
	s.keys("=", "customer last").see(`▸customer.last_name`).keys("enter", "Zoë", "enter").see("set customer.last_name=Zoë")

	for _, count := range []string{"1 sent", "2 sent"} {
		s.keys("enter").see(count)
		if sent("id") != "9007199254740993" || sent("customer.last_name") != `"Zoë"` || !strings.Contains(sent("admin_graphql_api_id"), "9007199254740993") {
			t.Fatalf("sent %s", sent("[id,admin_graphql_api_id,customer.last_name]"))
		}
	}
	s.keys("j", "enter").see("3 sent")
	if sent("id") == "9007199254740993" {
		t.Error("another topic got the field too")
	}

	s.keys("k", "=").see(`▸id += 9007199254740993`).keys("ctrl+x").see(`▸customer.last_name += Zoë`)
	s.keys("esc", "enter").see("4 sent")
	if sent("id") == "9007199254740993" || sent("customer.last_name") != `"Zoë"` {
		t.Errorf("after one undo, sent %s", sent("[id,customer.last_name]"))
	}
	s.keys("u").see("undid 1 field").keys("enter").see("5 sent")
	if sent("customer.last_name") == `"Zoë"` {
		t.Error("the field is still set")
	}
}

func TestACaseThatLacksASetFieldSaysSo(t *testing.T) {
	s := start(t, options(t, newHandler(t)))
	s.keys("=", "customer.id", "enter", "7", "enter").see("set customer.id=7")
	s.mailbox.post(func() { s.topics.pick(topicCase{"orders/create", "guest"}) })
	s.see("▸guest").keys("enter").see("Nothing sent yet", `✗ this case has no place for customer.id=7`)
}
