// Package filter does to a payload what a subscription's filter and
// include_fields do at Shopify.
package filter

import "slices"

// A Filter is a parsed filter.
type Filter struct {
	text  string
	root  *node
	terms []*term
}

type operator int

const (
	isTerm operator = iota
	isAnd
	isOr
	isNot
)

// A node is a term, or an operator over other nodes.
type node struct {
	op   operator
	term *term
	kids []*node
	text string // as the user wrote it
}

// String returns the filter as it was written.
func (f *Filter) String() string { return f.text }

// Fields returns the dotted paths that the filter looks at, each once.
func (f *Filter) Fields() []string {
	var fields []string
	for _, t := range f.terms {
		if !slices.Contains(fields, t.field) {
			fields = append(fields, t.field)
		}
	}
	return fields
}

// Names reports whether some term compares field with one exact value.
func (f *Filter) Names(field string) bool {
	return slices.ContainsFunc(f.terms, func(t *term) bool { return t.field == field && t.test == equal })
}

// Match returns nil if Shopify would deliver the JSON body, and otherwise why it
// would not. A nil Filter lets everything through.
func (f *Filter) Match(body []byte) *Miss {
	if f == nil {
		return nil
	}
	p := readPayload(body, f.Fields())
	for _, t := range f.terms {
		if flaw := t.flaw(p[t.field]); flaw != "" {
			return &Miss{Term: t.text, reason: flaw + ", and Shopify delivers nothing for such a filter"}
		}
	}
	if f.root.holds(p) {
		return nil
	}
	failed := f.root.firstFailure(p)
	return &Miss{Term: failed.text, Set: f.repair(p), reason: p.describe(failed.blame(p, true)[0].term.field)}
}

func (n *node) holds(p payload) bool {
	switch n.op {
	case isAnd:
		return !slices.ContainsFunc(n.kids, func(kid *node) bool { return !kid.holds(p) })
	case isOr:
		return slices.ContainsFunc(n.kids, func(kid *node) bool { return kid.holds(p) })
	case isNot:
		return !n.kids[0].holds(p)
	}
	return slices.ContainsFunc(p[n.term.field].values, func(v value) bool { return n.term.accepts(v.Result) })
}

// firstFailure narrows a failed node down to the first part that had to hold.
func (n *node) firstFailure(p payload) *node {
	if n.op == isAnd {
		for _, kid := range n.kids {
			if !kid.holds(p) {
				return kid.firstFailure(p)
			}
		}
	}
	return n
}
