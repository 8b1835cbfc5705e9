package edit

import (
	"strings"

	"github.com/shopspring/decimal"
)

// sums are what the parts of an order come to.
type sums struct {
	gross, discount, tax, shipping amount
	taxesIncluded                  bool
}

func (s sums) subtotal() amount { return s.gross.Sub(s.discount) }

func (s sums) total() amount {
	if s.taxesIncluded {
		return s.subtotal().Add(s.shipping)
	}
	return s.subtotal().Add(s.shipping).Add(s.tax)
}

// addUp adds up an order's lines and shipping.
func addUp(order *node, s side) sums {
	all := sums{taxesIncluded: taxesIncluded(order)}
	for _, item := range order.get("line_items").all() {
		all.gross = all.gross.Add(line{item}.gross(s))
		all.discount = all.discount.Add(line{item}.discount(s))
		all.tax = all.tax.Add(line{item}.tax(s))
	}
	all.shipping = sum(order.get("shipping_lines").all(), "price", s)
	all.shipping = all.shipping.Add(order.get("shipping_line").money("price").value(s)) // A draft order has one.
	return all
}

// lessRefunds returns what is left of the sums after the order's refunds.
func (s sums) lessRefunds(order *node, in side) sums {
	for _, refund := range order.get("refunds").all() {
		for _, item := range refundItems(refund) {
			gross := item.get("line_item").money("price").value(in).Mul(item.get("quantity").value())
			s.gross = s.gross.Sub(gross)
			s.discount = s.discount.Sub(gross.Sub(item.money("subtotal").value(in)))
			s.tax = s.tax.Sub(item.money("total_tax").value(in))
		}
		s.shipping = s.shipping.Sub(sum(refund.get("refund_shipping_lines").all(), "subtotal_amount", in))
	}
	return s
}

// A total is a field at the top of an order, and what it should hold.
type total struct {
	name string
	// parts names what it is the sum of, for a message.
	parts string
	due   amount
}

func totalsOf(order *node, s side) []total {
	all := addUp(order, s)
	left := all.lessRefunds(order, s)
	return []total{
		{"total_line_items_price", "the lines", all.gross},
		{"total_discounts", "the lines' discounts", all.discount},
		{"subtotal_price", "the discounted lines", all.subtotal()},
		{"total_tax", "the lines' taxes", all.tax},
		{"total_shipping_price", "the shipping lines", all.shipping},
		{"total_price", "the lines, tax and shipping", all.total()},
		{"current_total_discounts", "the discounts after refunds", left.discount},
		{"current_subtotal_price", "the lines after refunds", left.subtotal()},
		{"current_total_tax", "the taxes after refunds", left.tax},
		{"current_shipping_price", "the shipping lines after refunds", left.shipping},
		{"current_total_price", "the lines, tax and shipping after refunds", left.total()},
	}
}

// originalOf names the total that a current_ one starts out equal to. Any other name stays as it is.
func originalOf(name string) string {
	if name == "current_shipping_price" {
		return "total_shipping_price"
	}
	return strings.TrimPrefix(name, "current_")
}

// carryTotals moves each total by as much as its parts have moved. What a
// user's own order holds besides, such as a tip or duties, so stays in it.
func (e orderEdit) carryTotals() {
	if !allReadable(e.before) || !allReadable(e.after) {
		return
	}
	for _, s := range sides {
		totalsBefore := totalsOf(e.before, s)
		for i, t := range totalsOf(e.after, s) {
			field := e.after.money(t.name)
			if !e.isTwinOfPinned(t.name) {
				field.update(s, field.value(s).Add(t.due).Sub(totalsBefore[i].due))
			}
		}
		for _, taxLine := range e.after.get("tax_lines").all() {
			tax := taxLine.money("price")
			tax.update(s, tax.value(s).Add(taxOfLines(e.after, taxLine, s)).Sub(taxOfLines(e.before, taxLine, s)))
		}
	}
	weight := e.after.get("total_weight")
	weight.setNumber(weight.value().Add(weightOf(e.after)).Sub(weightOf(e.before)))
	if codes := e.after.get("discount_codes").all(); len(codes) == 1 {
		codes[0].money("amount").follow(e.before.money("total_discounts"), e.after.money("total_discounts"))
	}
	e.carryAmountsOwed()
}

func allReadable(order *node) bool {
	for _, item := range order.get("line_items").all() {
		if !(line{item}).readable() {
			return false
		}
	}
	return true
}

// isTwinOfPinned reports whether a current_ total is the same as an original one that the user has set.
func (e orderEdit) isTwinOfPinned(name string) bool {
	original := e.after.money(originalOf(name))
	return original.pinned() && original.value(shop).Equal(e.after.money(name).value(shop))
}

// taxOfLines adds up the lines' shares of one of the order's tax lines.
func taxOfLines(order, taxLine *node, s side) amount {
	total := decimal.Zero
	for _, item := range order.get("line_items").all() {
		for _, share := range item.get("tax_lines").all() {
			if share.get("title").json() == taxLine.get("title").json() {
				total = total.Add(share.money("price").value(s))
			}
		}
	}
	return total
}

func weightOf(order *node) amount {
	grams := decimal.Zero
	for _, item := range order.get("line_items").all() {
		grams = grams.Add(item.get("grams").value().Mul(line{item}.quantity()))
	}
	return grams
}

// carryAmountsOwed moves what the buyer still owes, or is owed after an edit.
func (e orderEdit) carryAmountsOwed() {
	totalBefore, totalAfter := e.before.money("total_price"), e.after.money("total_price")
	for _, schedule := range e.after.get("payment_terms", "payment_schedules").all() {
		for _, name := range []string{"amount", "total_price", "balance_due", "total_balance", "outstanding_balance"} {
			schedule.money(name).follow(totalBefore, totalAfter)
		}
	}

	currentBefore := e.before.money("current_total_price").value(shop)
	currentAfter := e.after.money("current_total_price").value(shop)
	outstanding := e.after.get("total_outstanding")
	switch owed := outstanding.value(); {
	case owed.IsZero():
	case owed.Equal(currentBefore):
		outstanding.setNumber(currentAfter)
	case owed.Equal(currentBefore.Sub(totalBefore.value(shop))):
		outstanding.setNumber(currentAfter.Sub(totalAfter.value(shop)))
	}
}
