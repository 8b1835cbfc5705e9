package filter

import (
	"maps"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/tidwall/gjson"
)

// A goal is a term, and whether it should hold.
type goal struct {
	term *term
	want bool
}

// blame lists the terms of which changing one brings n closer to want.
func (n *node) blame(p payload, want bool) []goal {
	switch n.op {
	case isTerm:
		return []goal{{n.term, want}}
	case isNot:
		return n.kids[0].blame(p, !want)
	}
	var goals []goal
	for _, kid := range n.kids {
		if kid.holds(p) == want {
			continue
		}
		goals = append(goals, kid.blame(p, want)...)
		if needsAll := (n.op == isAnd) == want; needsAll {
			break
		}
	}
	return goals
}

// repair returns the --set arguments that make the filter pass, or nil. Terms
// can pull one field both ways, so it searches, and gives up after a while.
func (f *Filter) repair(p payload) []string {
	tries := 200
	var search func(p payload, depth int) payload
	search = func(p payload, depth int) payload {
		if f.root.holds(p) {
			return p
		}
		for _, g := range f.root.blame(p, true) {
			for _, changed := range g.changes(p[g.term.field].values) {
				tries--
				if tries < 0 || depth == 0 {
					return nil
				}
				next := maps.Clone(p)
				next[g.term.field] = field{values: changed}
				if found := search(next, depth-1); found != nil {
					return found
				}
			}
		}
		return nil
	}
	repaired := search(p, len(f.terms))
	var set []string
	for _, path := range f.Fields() {
		for i, v := range repaired[path].values {
			if old := p[path].values[i]; old.Raw != v.Raw {
				set = append(set, setArgument(old, v))
			}
		}
	}
	return set
}

func setArgument(old, changed value) string {
	if old.Type == gjson.Null || changed.Type == gjson.Null {
		return changed.path + ":=" + changed.Raw
	}
	return changed.path + "=" + textOf(changed.Result)
}

// changes lists ways to alter a field's values so that the goal is met. One
// value is enough to make a term hold; to make it fail, every value must.
func (g goal) changes(values []value) [][]value {
	if !g.want {
		changed := slices.Clone(values)
		for i, v := range values {
			if g.term.accepts(v.Result) {
				changed[i].Result = g.candidates(v.Result)[0]
			}
		}
		return [][]value{changed}
	}
	var ways [][]value
	for i, v := range values[:min(len(values), 2)] {
		for _, candidate := range g.candidates(v.Result) {
			changed := slices.Clone(values)
			changed[i].Result = candidate
			ways = append(ways, changed)
		}
	}
	return ways
}

// candidates lists values of old's type that meet the goal. Null fails every
// term, so the list is never empty when the term should fail.
func (g goal) candidates(old gjson.Result) []gjson.Result {
	var found []gjson.Result
	for _, text := range append(g.texts(old), "null") {
		raw := text
		if text != "null" && (old.Type == gjson.String || !gjson.Valid(text)) {
			raw = string(shopjson.AppendString(nil, text))
		}
		v := gjson.Parse(raw)
		sameType := v.Type == old.Type || v.IsBool() && old.IsBool() || v.Type == gjson.Null || old.Type == gjson.Null
		if sameType && g.term.accepts(v) == g.want {
			found = append(found, v)
		}
	}
	return found
}

// texts lists the term's value and its neighbours, the most natural first.
func (g goal) texts(old gjson.Result) []string {
	t := g.term
	switch {
	case t.test == present:
		return []string{"1"}
	case t.isTags() && g.want:
		return []string{strings.Join(append(t.keywords(old), t.value), ", ")}
	case t.isTags():
		others := slices.DeleteFunc(t.keywords(old), func(word string) bool { return t.acceptsWord(word, gjson.String) })
		return []string{strings.Join(others, ", ")}
	case old.IsBool():
		return []string{"true", "false"}
	}
	if n := number(t.value); n != nil && t.test != prefix {
		return numbersNear(n, t.value, textOf(old))
	}
	if at, ok := moment(t.value); ok && t.test != equal && t.test != prefix {
		return []string{at.AddDate(0, 0, 1).Format(time.RFC3339), at.AddDate(0, 0, -1).Format(time.RFC3339)}
	}
	return []string{t.value, "other"}
}

// numbersNear writes n and its neighbours with as many decimals as old has.
func numbersNear(n *big.Rat, written, old string) []string {
	_, fraction, _ := strings.Cut(old, ".")
	texts := []string{n.FloatString(len(fraction)), written}
	for _, step := range []*big.Rat{big.NewRat(1, 1), big.NewRat(-1, 1), big.NewRat(1, 100), big.NewRat(-1, 100)} {
		texts = append(texts, new(big.Rat).Add(n, step).FloatString(len(fraction)))
	}
	return slices.Compact(texts)
}
