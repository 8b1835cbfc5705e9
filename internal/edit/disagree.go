package edit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/shopspring/decimal"
)

// maxDisagreements is how many are worded. The rest are counted.
const maxDisagreements = 4

// Disagreements says which fields of an order the changes have left at odds,
// given the body before and after [Apply]. What was at odds before is not reported.
func Disagreements(before, after []byte, changes []Change) []string {
	if !slices.ContainsFunc(changes, func(c Change) bool { return mayAffectOrder(c.path) }) {
		return nil
	}
	known := map[string]string{} // each field's gap
	for _, d := range audit(before) {
		known[d.field] = d.gap
	}
	var sentences []string
	for _, d := range audit(after) {
		if gap, ok := known[d.field]; !ok || gap != d.gap {
			sentences = append(sentences, d.sentence)
		}
	}
	if more := len(sentences) - maxDisagreements; more > 1 {
		return append(sentences[:maxDisagreements], fmt.Sprintf("%d more fields disagree", more))
	}
	return sentences
}

type disagreement struct {
	field, sentence string
	// gap tells one disagreement of a field from another. An order with a tip
	// is above the sum of its lines by the same gap, before and after a change.
	gap string
}

// An auditor collects the disagreements of one payload.
type auditor struct {
	order         *node
	taxesIncluded bool
	found         []disagreement
}

func audit(body []byte) []disagreement {
	a := auditor{order: &node{raw: strings.TrimSpace(string(body))}}
	if a.order.raw == "" || !hasLines(a.order) {
		return nil
	}
	a.taxesIncluded = taxesIncluded(a.order)
	a.checkLines()
	if allReadable(a.order) {
		a.checkTotals()
	}
	a.checkRefunds()
	a.checkStatus()
	a.checkEmail()
	a.checkCents()
	a.checkTwins(a.order, "")
	return a.found
}

// report records "FIELD is VALUE, but REASON".
func (a *auditor) report(field string, value *node, reason string) {
	sentence := fmt.Sprintf("%s is %.60s, but %s", field, strings.Trim(value.json(), `"`), reason)
	a.found = append(a.found, disagreement{field: field, sentence: sentence, gap: value.json()})
}

// compare reports a number that is not what it should be. The reason ends where that value follows.
func (a *auditor) compare(field string, value *node, reason string, due amount) (agrees bool) {
	if value == nil || value.json() == "null" || value.value().Equal(due) {
		return true
	}
	a.report(field, value, reason+" "+due.StringFixed(max(value.decimals(), -due.Exponent())))
	a.found[len(a.found)-1].gap = value.value().Sub(due).String()
	return false
}

func (a *auditor) checkLines() {
	refunded := map[string]amount{}
	for _, item := range refundItems(a.order.get("refunds").all()...) {
		id := item.get("line_item_id").json()
		refunded[id] = refunded[id].Add(item.get("quantity").value())
	}
	for i, item := range a.order.get("line_items").all() {
		l, name := line{item}, "line_items."+strconv.Itoa(i)
		if !l.readable() {
			sentence := name + " has no number as its price or quantity, so the totals do not follow it"
			a.found = append(a.found, disagreement{field: name, sentence: sentence})
			continue
		}
		left := l.quantity().Sub(refunded[l.get("id").json()])
		a.compare(name+".current_quantity", l.get("current_quantity"), "its quantity after refunds is", left)
		if l.discount(shop).GreaterThan(decimal.Max(l.gross(shop), decimal.Zero)) {
			a.report(name+".price", l.get("price"), "the line's discount is more than the line is worth")
		}
		if a.order.get("applied_discount").isObject() {
			continue // A draft order's lines do not show their share of the discount.
		}
		for j, taxLine := range l.get("tax_lines").all() {
			tax := taxLine.money("price")
			due := taxDue(l, taxLine, a.taxesIncluded, shop)
			if due.Sub(tax.value(shop)).Abs().GreaterThan(decimal.New(1, -tax.plain.decimals())) { // Shopify may round either way.
				a.compare(fmt.Sprintf("%s.tax_lines.%d.price", name, j), tax.plain, "its rate gives", tax.round(shop, due))
			}
		}
	}
}

// checkTotals reports a total once, and not again for its twins: the other
// currency, and the current_ total.
func (a *auditor) checkTotals() {
	reported := map[string]bool{}
	for _, s := range sides {
		for _, t := range totalsOf(a.order, s) {
			original := originalOf(t.name)
			if reported[original] {
				continue
			}
			field, name := a.order.money(t.name), t.name
			if s == presentment || field.plain == nil {
				name += "_set." + string(s) + ".amount"
			}
			reported[original] = !a.compare(name, field.field(s), t.parts+" come to", t.due)
		}
	}
	if discount := a.order.get("applied_discount"); discount.get("value_type").text() == "percentage" {
		due := scale(addUp(a.order, shop).gross, discount.get("value").value(), decimal.NewFromInt(100))
		a.compare("applied_discount.amount", discount.get("amount"), "its percentage gives", discount.money("amount").round(shop, due))
	}
}

func (a *auditor) checkRefunds() {
	ordered := map[string]bool{}
	for _, item := range a.order.get("line_items").all() {
		ordered[item.get("id").json()] = true
	}
	for i, refund := range refundsIn(a.order) {
		prefix := ""
		if refund != a.order {
			prefix = "refunds." + strconv.Itoa(i) + "."
		}
		for j, item := range refundItems(refund) {
			name := prefix + "refund_line_items." + strconv.Itoa(j)
			if id := item.get("line_item_id"); refund != a.order && !ordered[id.json()] {
				a.report(name+".line_item_id", id, "the order has no such line")
			}
			if l := (line{item.get("line_item")}); l.readable() && item.get("quantity").value().GreaterThan(l.quantity()) {
				a.report(name+".quantity", item.get("quantity"), "the line's quantity is "+l.quantity().String())
			}
		}
		if transactions := refund.get("transactions").all(); len(transactions) == 1 {
			adjustments := sum(refund.get("order_adjustments").all(), "amount", presentment)
			due := refundValue(refund, a.taxesIncluded, presentment).Sub(adjustments)
			a.compare(prefix+"transactions.0.amount", transactions[0].get("amount"), "the refund's lines and adjustments come to", due)
		}
	}
}

func (a *auditor) checkStatus() {
	status, refunds := a.order.get("financial_status"), a.order.get("refunds")
	total := a.order.money("total_price").field(presentment)
	if refunds == nil || total == nil {
		return
	}
	returned := paidBack(refunds.all()...)
	fits := returned.IsZero()
	switch status.text() {
	case "":
		return
	case "refunded":
		fits = returned.Equal(total.value())
	case "partially_refunded":
		fits = returned.IsPositive() && returned.LessThan(total.value())
	}
	if !fits {
		a.report("financial_status", status, fmt.Sprintf("refunds pay back %s of %s", returned.StringFixed(total.decimals()), total.text()))
	}
}

func (a *auditor) checkEmail() {
	email, contact := a.order.get("email"), a.order.get("contact_email")
	if email.text() != "" && contact.text() != "" && email.text() != contact.text() {
		a.report("email", email, fmt.Sprintf("contact_email is %.60s", contact.text()))
	}
}

// withoutCents are the currencies that have no smaller unit in ISO 4217.
const withoutCents = "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF"

func (a *auditor) checkCents() {
	total := a.order.money("total_price")
	a.checkDecimals("currency", total.inSet(shop))
	if total.currency(presentment) != total.currency(shop) {
		a.checkDecimals("presentment_currency", total.inSet(presentment))
	}
}

func (a *auditor) checkDecimals(name string, sample *node) {
	currency := a.order.get(name)
	if currency.text() == "" || sample == nil {
		return
	}
	hasCents := !slices.Contains(strings.Fields(withoutCents), currency.text())
	switch {
	case hasCents && sample.decimals() == 0:
		a.report(name, currency, "the amounts have no decimals")
	case !hasCents && sample.decimals() > 0:
		a.report(name, currency, "the amounts still have decimals")
	}
}

// checkTwins compares each amount with its forms in NAME_set, at any depth.
func (a *auditor) checkTwins(parent *node, prefix string) {
	for i, child := range parent.all() {
		name, isSet := strings.CutSuffix(child.key, "_set")
		switch {
		case isSet:
			a.checkForms(prefix+name, parent.money(name))
		case parent.isArray():
			a.checkTwins(child, prefix+strconv.Itoa(i)+".")
		case child.isArray() || child.isObject():
			a.checkTwins(child, prefix+child.key+".")
		}
	}
}

func (a *auditor) checkForms(name string, m money) {
	if m.inSet(shop) == nil {
		return
	}
	a.compare(name, m.plain, name+"_set has", m.inSet(shop).value())
	if m.currency(shop) == m.currency(presentment) {
		a.compare(name+"_set.presentment_money.amount", m.inSet(presentment), "shop_money, in the same currency, is", m.inSet(shop).value())
	}
	if currency := a.order.get("currency").text(); currency != "" && m.currency(shop) != "" && m.currency(shop) != currency {
		a.report(name+"_set.shop_money.currency_code", m.set.get(string(shop), "currency_code"), fmt.Sprintf("currency is %.20s", currency))
	}
}
