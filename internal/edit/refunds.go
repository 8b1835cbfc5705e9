package edit

import "github.com/shopspring/decimal"

// refundsIn returns an order's refunds, or the payload itself if it is one.
func refundsIn(payload *node) []*node {
	if payload.get("refund_line_items").isArray() {
		return []*node{payload}
	}
	return payload.get("refunds").all()
}

// refundItems returns the refund_line_items of all the refunds.
func refundItems(refunds ...*node) []*node {
	var items []*node
	for _, refund := range refunds {
		items = append(items, refund.get("refund_line_items").all()...)
	}
	return items
}

// carryRefunds keeps each refund at the value of the lines that it gives back.
func (e orderEdit) carryRefunds() {
	refundsBefore, refundsAfter := refundsIn(e.before), refundsIn(e.after)
	if len(refundsBefore) != len(refundsAfter) {
		return
	}
	for i, refund := range refundsAfter {
		itemsBefore, itemsAfter := refundItems(refundsBefore[i]), refundItems(refund)
		if len(itemsBefore) == len(itemsAfter) {
			for j, item := range itemsAfter {
				recalculateRefundItem(itemsBefore[j], item)
			}
		}
		for _, s := range sides {
			added := refundValue(refund, e.taxesAreIncluded, s).Sub(refundValue(refundsBefore[i], e.taxesWereIncluded, s))
			payBack(refund, s, added)
		}
	}
}

func recalculateRefundItem(before, after *node) {
	lineBefore, lineAfter := line{before.get("line_item")}, line{after.get("line_item")}
	if !lineBefore.readable() || !lineAfter.readable() {
		return
	}
	followQuantity(after.get("quantity"), lineBefore.quantity(), lineAfter.quantity())
	for name, ofLine := range map[string]func(line, side) amount{"subtotal": line.net, "total_tax": line.tax} {
		field := after.money(name)
		for _, s := range sides {
			dueBefore := scale(ofLine(lineBefore, s), before.get("quantity").value(), lineBefore.quantity())
			dueAfter := scale(ofLine(lineAfter, s), after.get("quantity").value(), lineAfter.quantity())
			if !dueBefore.Equal(dueAfter) {
				field.update(s, field.round(s, dueAfter))
			}
		}
	}
}

// refundValue is what the lines of a refund were worth, with their tax.
func refundValue(refund *node, taxesIncluded bool, s side) amount {
	items := refundItems(refund)
	if taxesIncluded {
		return sum(items, "subtotal", s)
	}
	return sum(items, "subtotal", s).Add(sum(items, "total_tax", s))
}

// payBack adds to the money that a refund returns. One that returns none, as
// after an edit, records the value as a discrepancy.
func payBack(refund *node, s side, added amount) {
	if transaction := refund.get("transactions", "0", "amount"); transaction != nil {
		if s == presentment { // A transaction is in the buyer's currency.
			transaction.setNumber(transaction.value().Add(added))
		}
		return
	}
	for _, adjustment := range refund.get("order_adjustments").all() {
		if adjustment.get("kind").text() == "refund_discrepancy" {
			discrepancy := adjustment.money("amount")
			discrepancy.update(s, discrepancy.value(s).Add(added))
			return
		}
	}
}

// paidBack is the money that the refunds have returned, in the buyer's currency.
func paidBack(refunds ...*node) amount {
	total := decimal.Zero
	for _, refund := range refunds {
		for _, transaction := range refund.get("transactions").all() {
			total = total.Add(transaction.get("amount").value())
		}
	}
	return total
}
