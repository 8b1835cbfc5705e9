package edit

import (
	"cmp"
	"strconv"

	"github.com/shopspring/decimal"
)

// A line is an item of line_items, or the copy of one in a fulfillment or a refund.
type line struct{ *node }

func (l line) quantity() amount       { return l.get("quantity").value() }
func (l line) gross(s side) amount    { return l.money("price").value(s).Mul(l.quantity()) }
func (l line) discount(s side) amount { return sum(l.get("discount_allocations").all(), "amount", s) }
func (l line) net(s side) amount      { return l.gross(s).Sub(l.discount(s)) }
func (l line) tax(s side) amount      { return sum(l.get("tax_lines").all(), "price", s) }

// readable reports whether the line's price and quantity are numbers.
func (l line) readable() bool {
	_, hasPrice := l.money("price").field(shop).number()
	_, hasQuantity := l.get("quantity").number()
	return hasPrice && hasQuantity
}

// carryLines works out again the line that was changed, or all lines if the kind of tax was.
func (e orderEdit) carryLines() {
	switch {
	case e.path[0] == "line_items" && len(e.path) > 2:
		e.carryLine(e.path[:2])
	case e.path[0] == "refund_line_items" && len(e.path) > 3 && e.path[2] == "line_item":
		e.carryLine(e.path[:3])
	case e.path[0] == "taxes_included":
		for i := range e.after.get("line_items").all() {
			e.carryLine(path{"line_items", strconv.Itoa(i)})
		}
	}
}

// carryLine works out the line at p, and makes the same change to its copies.
func (e orderEdit) carryLine(p path) {
	before, after := line{e.before.get(p...)}, line{e.after.get(p...)}
	if !before.readable() || !after.readable() {
		return
	}
	e.recalculate(before, after)
	copiesBefore, copiesAfter := copiesOf(before, e.before), copiesOf(before, e.after)
	for i, duplicate := range copiesAfter {
		followQuantity(duplicate.get("quantity"), before.quantity(), after.quantity())
		duplicate.money("price").follow(before.money("price"), after.money("price"))
		if len(e.path) > len(p) {
			field := e.path[len(p):]
			duplicate.get(field...).follow(before.get(field...), after.get(field...))
		}
		e.recalculate(copiesBefore[i], duplicate)
	}
}

// copiesOf finds a line in an order's fulfillments and refunds.
func copiesOf(original line, order *node) []line {
	var candidates []*node
	for _, fulfillment := range order.get("fulfillments").all() {
		candidates = append(candidates, fulfillment.get("line_items").all()...)
	}
	for _, refund := range order.get("refunds").all() {
		for _, item := range refund.get("refund_line_items").all() {
			candidates = append(candidates, item.get("line_item"))
		}
	}
	var copies []line
	for _, candidate := range candidates {
		if id := candidate.get("id"); id != nil && id.json() == original.get("id").json() {
			copies = append(copies, line{candidate})
		}
	}
	return copies
}

// followQuantity moves a count of a line's units that were shipped or refunded.
// All of them stay all of them, and a part stays as it is while it fits.
func followQuantity(part *node, before, after amount) {
	if part.value().Equal(before) || part.value().GreaterThan(after) && !before.Equal(after) {
		part.setNumber(after)
	}
}

func (e orderEdit) recalculate(before, after line) {
	added := after.quantity().Sub(before.quantity())
	for _, name := range []string{"current_quantity", "fulfillable_quantity"} {
		if left := after.get(name); !left.value().IsZero() || before.quantity().IsZero() {
			left.setNumber(decimal.Max(left.value().Add(added), decimal.Zero))
		}
	}
	for _, staff := range after.get("attributed_staffs").all() {
		followQuantity(staff.get("quantity"), before.quantity(), after.quantity())
	}
	for _, s := range sides {
		if !after.gross(s).Equal(before.gross(s)) {
			e.rescaleDiscounts(before, after, s)
			for _, name := range []string{"line_price", "original_line_price"} {
				total := after.money(name)
				total.update(s, total.value(s).Add(after.gross(s)).Sub(before.gross(s)))
			}
		}
		e.recalculateTax(before, after, s)
	}
}

// rescaleDiscounts keeps each percentage discount at its percentage. One of a fixed amount stays.
func (e orderEdit) rescaleDiscounts(before, after line, s side) {
	for _, allocation := range after.get("discount_allocations").all() {
		if e.isFixedAmount(allocation) {
			continue
		}
		discount := allocation.money("amount")
		share := scale(discount.value(s), decimal.NewFromInt(1), before.gross(s))
		// The old amount was rounded, so take the whole percentage if that explains it.
		if percentage := share.Round(2); discount.round(s, before.gross(s).Mul(percentage)).Equal(discount.value(s)) {
			share = percentage
		}
		discount.update(s, discount.round(s, after.gross(s).Mul(share)))
	}
}

func (e orderEdit) isFixedAmount(allocation *node) bool {
	application := e.after.get("discount_applications", allocation.get("discount_application_index").json())
	if application == nil { // A checkout has only its codes.
		return e.after.get("discount_codes", "0", "type").text() == "fixed_amount"
	}
	return application.get("value_type").text() == "fixed_amount"
}

// recalculateTax applies each of a line's rates to its new value.
func (e orderEdit) recalculateTax(before, after line, s side) {
	taxesBefore, taxesAfter := before.get("tax_lines").all(), after.get("tax_lines").all()
	if len(taxesBefore) != len(taxesAfter) {
		return
	}
	for i, taxLine := range taxesAfter {
		tax := taxLine.money("price")
		old := taxesBefore[i].money("price")
		dueBefore := taxDue(before, taxesBefore[i], e.taxesWereIncluded, s)
		dueAfter := taxDue(after, taxLine, e.taxesAreIncluded, s)
		if dueBefore.Equal(dueAfter) {
			continue
		}
		// A tax that was not simply at its rate, as on a discounted draft order, keeps its proportion.
		if !dueBefore.IsZero() && !tax.round(s, dueBefore).Equal(old.value(s)) {
			dueAfter = scale(old.value(s), dueAfter, dueBefore)
		}
		tax.update(s, tax.round(s, dueAfter))
		taxLine.money("tax_calculation_price").follow(old, tax)
	}
}

// taxDue is what a tax line's rate comes to, before rounding.
func taxDue(l line, taxLine *node, included bool, s side) amount {
	rate := taxLine.get("rate").value()
	if included {
		return scale(l.net(s), rate, rate.Add(decimal.NewFromInt(1)))
	}
	return l.net(s).Mul(rate)
}

// taxesIncluded reports whether prices include tax. A fulfillment or a refund
// does not say, so there the first tax decides.
func taxesIncluded(payload *node) bool {
	if stated := payload.get("taxes_included"); stated != nil {
		return stated.json() == "true"
	}
	first := line{cmp.Or(payload.get("line_items", "0"), payload.get("refund_line_items", "0", "line_item"))}
	taxLine := first.get("tax_lines", "0")
	tax := taxLine.money("price")
	matches := func(included bool) bool {
		return tax.round(shop, taxDue(first, taxLine, included, shop)).Equal(tax.value(shop))
	}
	return matches(true) && !matches(false)
}
