package edit

import (
	"slices"
	"strings"
)

// An orderEdit is one change to an order, or to what shares an order's lines:
// a cart, a checkout, a draft order, a fulfillment or a refund. It reads the
// payload as it was before the change, and brings the one after it in step.
type orderEdit struct {
	before, after *node
	path          path

	taxesWereIncluded, taxesAreIncluded bool
}

// keepConsistent carries the change at p through to the fields that follow from it.
func keepConsistent(before, after string, p path, pins []path) string {
	if !mayAffectOrder(p) {
		return after
	}
	e := orderEdit{before: parseTree(before, nil), after: parseTree(after, pins), path: p}
	if !hasLines(e.before) {
		return after
	}
	e.taxesWereIncluded = taxesIncluded(e.before)
	e.taxesAreIncluded = e.taxesWereIncluded
	if p[0] == "taxes_included" {
		e.taxesAreIncluded = taxesIncluded(e.after)
	}
	switch {
	case isEmail(p):
		e.carryEmail()
	case p[0] == "currency", p[0] == "presentment_currency":
		e.carryCurrency()
	default:
		e.carryAmount()
		e.carryLines()
		e.carryRefunds()
		e.carryTotals()
	}
	return e.after.String()
}

// linkedFields are the fields at the top of an order that others follow from, apart from its totals.
var linkedFields = []string{
	"line_items", "refund_line_items", "refunds", "transactions", "shipping_lines", "shipping_line", "tax_lines",
	"applied_discount", "taxes_included", "currency", "presentment_currency", "financial_status",
}

// mayAffectOrder spares other changes the work of adding the order up, which a burst would feel.
func mayAffectOrder(p path) bool {
	isTotal := strings.Contains(p[0], "total") || strings.Contains(p[0], "price")
	return p.last() != "id" && (isTotal || isEmail(p) || slices.Contains(linkedFields, p[0]))
}

func hasLines(payload *node) bool {
	return payload.get("line_items").isArray() || payload.get("refund_line_items").isArray()
}

// emailFields are where an order holds the buyer's address.
var emailFields = []path{{"email"}, {"contact_email"}, {"customer", "email"}}

func isEmail(p path) bool {
	return slices.ContainsFunc(emailFields, func(email path) bool { return slices.Equal(email, p) })
}

func (e orderEdit) carryEmail() {
	if email := e.after.get("email"); e.path[0] == "customer" && email != nil && email.pinned {
		return // The user has set the order's own email, which contact_email goes with.
	}
	old := e.before.get(e.path...).text()
	for _, p := range emailFields {
		if twin := e.after.get(p...); twin.text() == old { // A guest has "" beside null.
			twin.set(e.after.get(e.path...).json())
		}
	}
}

// carryCurrency renames a currency wherever it stands. It converts no amount.
func (e orderEdit) carryCurrency() {
	if len(e.path) != 1 || e.after.get(e.path...).text() == "" {
		return
	}
	e.after.get("presentment_currency").follow(e.before.get("currency"), e.after.get("currency"))
	e.renameCurrencies(e.after)
}

func (e orderEdit) renameCurrencies(parent *node) {
	// Transactions, payment schedules and the customer are in the buyer's currency, if there is one.
	source := "presentment_currency"
	if parent.key == string(shop) || e.before.get(source) == nil {
		source = "currency"
	}
	before, after := e.before.get(source), e.after.get(source)
	for _, child := range parent.all() {
		namesCurrency := strings.HasSuffix(child.key, "currency") || child.key == "currency_code"
		if namesCurrency && parent != e.after {
			child.follow(before, after)
		}
		e.renameCurrencies(child)
	}
}

// amountTwins are the neighbours of an amount that start out equal to it.
var amountTwins = map[string][]string{
	"price":           {"discounted_price", "current_discounted_price", "original_price", "original_shop_price", "variant_price"},
	"subtotal_price":  {"current_subtotal_price"},
	"total_discounts": {"current_total_discounts"},
	"total_tax":       {"current_total_tax"},
	"total_price":     {"current_total_price"},

	"total_shipping_price": {"current_shipping_price"},
}

// carryAmount takes an amount that was set to its other forms, and to its twins.
func (e orderEdit) carryAmount() {
	owner, name, changed := moneyAt(e.path)
	before, after := e.before.get(owner...).money(name), e.after.get(owner...).money(name)
	value, ok := e.after.get(e.path...).number()
	if !ok {
		return
	}
	switch {
	case after.currency(shop) == after.currency(presentment):
		after.write(shop, value)
		after.write(presentment, value)
	case changed == shop:
		after.write(shop, value)
		after.write(presentment, after.round(presentment, e.convert(value, before)))
	}
	for _, twin := range amountTwins[name] {
		e.after.get(owner...).money(twin).follow(before, after)
	}
}

// moneyAt reads a path such as line_items.0.price or line_items.0.price_set.shop_money.amount.
func moneyAt(p path) (owner path, name string, s side) {
	if n := len(p) - 3; n >= 0 && p.last() == "amount" {
		if name, ok := strings.CutSuffix(p[n], "_set"); ok {
			return p[:n], name, side(p[n+1])
		}
	}
	return p[:len(p)-1], p.last(), shop
}

// convert gives a value in the buyer's currency, at the rate of the amount
// that it replaces. If that was zero, it takes the rate of the order's total.
func (e orderEdit) convert(value amount, replaced money) amount {
	if replaced.value(shop).IsZero() {
		replaced = e.before.money("total_price")
	}
	return scale(value, replaced.value(presentment), replaced.value(shop))
}
