package edit

import (
	"strings"

	"github.com/shopspring/decimal"
)

type amount = decimal.Decimal

// maxDigits bounds a number's length. With exponents refused too, no sum can take long.
const maxDigits = 40

// number reads a JSON number, or one inside a string.
func (n *node) number() (amount, bool) {
	text := strings.Trim(n.json(), `"`)
	if text == "" || len(text) > maxDigits || strings.ContainsAny(text, "eE") {
		return decimal.Zero, false
	}
	value, err := decimal.NewFromString(text)
	return value, err == nil
}

// value is number, with zero for anything else.
func (n *node) value() amount {
	value, _ := n.number()
	return value
}

// decimals counts the digits that a number is written with after its point.
func (n *node) decimals() int32 { return max(-n.value().Exponent(), 0) }

// setNumber replaces a number, and writes it the way that the old one was written.
func (n *node) setNumber(value amount) {
	old, ok := n.number()
	if !ok || old.Equal(value) {
		return
	}
	quoted := strings.HasPrefix(n.raw, `"`)
	text := value.String()
	switch {
	case quoted && value.Equal(value.Round(n.decimals())):
		text = value.StringFixed(n.decimals())
	case !quoted && value.IsInteger() && n.decimals() > 0:
		text += ".0"
	}
	if quoted {
		text = `"` + text + `"`
	}
	n.set(text)
}

// A side is one of the two currencies that Shopify gives most amounts in.
type side string

const (
	shop        side = "shop_money"
	presentment side = "presentment_money"
)

var sides = []side{shop, presentment}

// money is an amount such as total_price, with its twins in total_price_set.
// Any of the three may be missing.
type money struct{ plain, set *node }

func (n *node) money(name string) money { return money{n.get(name), n.get(name + "_set")} }

func (m money) inSet(s side) *node { return m.set.get(string(s), "amount") }

// field returns the one field that holds the side's amount.
func (m money) field(s side) *node {
	if s == shop && m.plain != nil {
		return m.plain
	}
	return m.inSet(s)
}

func (m money) value(s side) amount { return m.field(s).value() }

func (m money) currency(s side) string { return m.set.get(string(s), "currency_code").text() }

// pinned reports whether the user has set the amount in any of its forms.
func (m money) pinned() bool {
	for _, form := range []*node{m.plain, m.inSet(shop), m.inSet(presentment)} {
		if form != nil && form.pinned {
			return true
		}
	}
	return false
}

// write puts the value in each of the side's fields that the user has not set.
func (m money) write(s side, value amount) {
	if s == shop {
		m.plain.setNumber(value)
	}
	m.inSet(s).setNumber(value)
}

// update is write for a value that follows from others. It leaves all forms
// alone once the user has set one, so that they stay twins.
func (m money) update(s side, value amount) {
	if !m.pinned() {
		m.write(s, value)
	}
}

// follow keeps a twin in step: it gets the new amount if it had the old one.
func (m money) follow(before, after money) {
	for _, s := range sides {
		if after.field(s) != nil && m.value(s).Equal(before.value(s)) {
			m.update(s, after.value(s))
		}
	}
}

// round rounds to as many decimals as the side is written with, which is none for yen.
func (m money) round(s side, value amount) amount {
	if inSet := m.inSet(s); inSet != nil {
		return value.Round(inSet.decimals())
	}
	return value.Round(m.plain.decimals())
}

// sum adds up one amount of each item.
func sum(items []*node, name string, s side) amount {
	total := decimal.Zero
	for _, item := range items {
		total = total.Add(item.money(name).value(s))
	}
	return total
}

// scale returns value × part / whole, or zero if the whole is zero.
func scale(value, part, whole amount) amount {
	if whole.IsZero() {
		return decimal.Zero
	}
	return value.Mul(part).Div(whole)
}
