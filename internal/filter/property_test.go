package filter

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/edit"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// A claim is a filter whose truth about product is known without the parser.
type claim struct {
	text  string
	holds bool
}

func drawClaim(t *rapid.T, depth int) claim {
	var ands []string
	all := true
	for range rapid.IntRange(1, 3).Draw(t, "ands") {
		var ors []string
		some := false
		for range rapid.IntRange(1, 3).Draw(t, "ors") {
			c := drawOperand(t, depth)
			ors, some = append(ors, c.text), some || c.holds
		}
		ands, all = append(ands, strings.Join(ors, " OR ")), all && some
	}
	return claim{strings.Join(ands, rapid.SampledFrom([]string{" ", " AND ", "\n\tAND  "}).Draw(t, "and")), all}
}

func drawOperand(t *rapid.T, depth int) claim {
	c := rapid.SampledFrom([]claim{
		{"status:active", true}, {"status:draft", false}, {"type:'Loose tea'", true}, {"type:Mu*", false},
		{"variants.price:>=100", true}, {"variants.price:<5", false}, {"tags:new", true}, {"tags:sale", false},
		{"published:true", true}, {"note:*", false}, {"id:>9007199254740992", true}, {"created_at:<2020-01-01", false},
	}).Draw(t, "term")
	if depth > 0 && rapid.Bool().Draw(t, "group") {
		c = drawClaim(t, depth-1)
		c.text = "(" + c.text + ")"
	}
	if not := rapid.SampledFrom([]string{"", "", "-", "NOT "}).Draw(t, "not"); not != "" {
		c = claim{not + c.text, !c.holds}
	}
	return c
}

func TestOperatorsFollowBooleanLogic(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		c := drawClaim(r, 2)
		if miss := mustParse(t, c.text).Match([]byte(product)); (miss == nil) != c.holds {
			r.Fatalf("%s: got miss %v, want match %t", c.text, miss, c.holds)
		}
	})
}

// checkAdvice fails if the filter refuses product and the --set it offers does not help.
func checkAdvice(t rapid.TB, f *Filter) {
	miss := f.Match([]byte(product))
	if miss == nil || len(miss.Set) == 0 {
		return
	}
	var changes []edit.Change
	for _, argument := range miss.Set {
		change, err := edit.ParseSet(argument)
		if err != nil {
			t.Fatalf("%s: %q: %v", f, argument, err)
		}
		changes = append(changes, change)
	}
	body, err := edit.Apply([]byte(product), changes)
	if err != nil {
		t.Fatalf("%s: %q: %v", f, miss.Set, err)
	}
	if still := f.Match(body); still != nil {
		t.Fatalf("%s: after %q, %v", f, miss.Set, still)
	}
}

func TestTheOfferedSetPasses(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) { checkAdvice(r, mustParse(t, drawClaim(r, 1).text)) })
}

func TestAQuotedValueMatchesItself(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		value := rapid.StringOf(rapid.RuneFrom([]rune(`aé '"\():*-<OR`))).Draw(r, "value")
		f := mustParse(t, "note:'"+strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(value)+"'")
		if f.Match(fmt.Appendf(nil, `{"note":%q}`, value)) != nil || f.Match(fmt.Appendf(nil, `{"note":%q}`, value+"a")) == nil {
			r.Fatalf("%s does not match exactly %q", f, value)
		}
	})
}

func TestIncludedFieldsAreEnoughForTheFilter(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		c := drawClaim(r, 1)
		f := mustParse(t, c.text)
		body := Include([]byte(product), f.Fields())
		if (f.Match(body) == nil) != c.holds || !slices.Equal(Include(body, f.Fields()), body) {
			r.Fatalf("%s on %s", f, body)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(`status:draft AND (type:'Loose tea' OR -tags:a*) NOT variants.price:>=1.5`)
	f.Add(`title:a\:\(b\) note:"x\"" id:<5 -seo:*`)
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text)
		if err != nil {
			return
		}
		if miss := parsed.Match([]byte(product)); miss != nil && !strings.Contains(text, miss.Term) {
			t.Fatalf("%q is no part of %q", miss.Term, text)
		}
		checkAdvice(t, parsed)
	})
}
