package tui

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/hookdrill/hookdrill/internal/envelope"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
	"github.com/hookdrill/hookdrill/sender"
)

// A fact is a part of the header. Where room is short, facts give way to their
// short forms and then go, the least needed first.
type fact struct {
	long, short string
	need        int
}

func (m *model) header() string {
	facts := m.facts()
	line := func(gap string) string {
		var parts []string
		for _, f := range facts {
			if f.long != "" {
				parts = append(parts, f.long)
			}
		}
		return " " + strings.Join(parts, gap)
	}
	if roomy := line("   "); cells(roomy) <= m.width {
		return roomy
	}
	byNeed := make([]*fact, len(facts))
	for i := range facts {
		byNeed[i] = &facts[i]
	}
	slices.SortStableFunc(byNeed, func(a, b *fact) int { return a.need - b.need })
	for i, f := range slices.Concat(byNeed, byNeed[:len(byNeed)-1]) {
		if cells(line("  ")) <= m.width {
			break
		}
		if f.long = cmp.Or(f.short, f.long); i >= len(facts) {
			f.long = ""
		}
	}
	return fit(line("  "), m.width)
}

func (m *model) facts() []fact {
	s := m.setup()
	shop := termsafe.Line(s.Shop)
	facts := []fact{
		{strong.on("hookdrill"), "", 1},
		m.handler.fact(),
		secretFact(s),
		{shop, strings.TrimSuffix(shop, ".myshopify.com"), 4},
		{dim.on(termsafe.Line(s.Setting("api-version").Value)), "", 2},
		retriesFact(s),
	}
	if s.Provider != sender.Shopify {
		facts = append(facts, fact{warn.on(string(s.Provider)), "", 6})
	}
	if s.Method != envelope.HTTP {
		facts = append(facts, fact{warn.on(s.Method), "", 6})
	}
	return facts
}

func secretFact(s *settings.Config) fact {
	if s.NoSecret != nil {
		return fact{bad.on("no secret"), "", 7}
	}
	source := termsafe.Line(s.Secret.Source())
	short := "secret ✓"
	if _, file, inFile := strings.Cut(source, " in "); inFile {
		source, short = file, "secret "+file
	}
	return fact{dim.on("secret from " + source), dim.on(short), 3}
}

func retriesFact(s *settings.Config) fact {
	speed := strconv.FormatFloat(s.Retries.Speed, 'f', -1, 64) + "×"
	switch {
	case !s.Retry || len(s.Retries.Schedule) == 0:
		return fact{dim.on("retries off"), "", 5}
	case math.IsInf(s.Retries.Speed, 1):
		speed = "max"
	}
	return fact{dim.on("retries " + speed), dim.on("↻ " + speed), 5}
}
