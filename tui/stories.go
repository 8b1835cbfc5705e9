package tui

import (
	"cmp"
	"strings"

	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/story"
)

func (m *model) chooseStory() {
	folder := m.setup().App.Dir
	question := &menu{title: "Stories", text: "Related deliveries about the same resources. Your own go in .hookdrill/NAME.toml."}
	for _, name := range story.Names(folder) {
		s, err := story.Load(folder, name, strings.NewReader(""))
		c := choice{name, cmp.Or(s.Description, strings.Join(s.Topics(), ", ")), func() { m.chooseOrder(s) }}
		if err != nil {
			c.about, c.choose = "✗ cannot be read; enter says why", func() { m.complain(err) }
		}
		question.choices = append(question.choices, c)
	}
	m.dialog = question
}

func (m *model) chooseOrder(s story.Story) {
	in := func(order, about string) choice {
		return choice{order, about, func() {
			m.confirmShop(m.setup().Shop, s.Topics(), func(confirmed bool) { m.play(s, story.Options{Order: order, Confirmed: confirmed}) })
		}}
	}
	m.dialog = &menu{title: "Order of arrival", text: strings.Join(s.Topics(), " → "), choices: []choice{
		in(story.Normal, "as the events happened"),
		in(story.Reverse, "the last event first"),
		in(story.Shuffle, "any order, which is all that Shopify promises"),
	}}
}

func (m *model) play(s story.Story, o story.Options) {
	m.withAim(func() { m.play(s, o) }, func(aim plan.Planner) error {
		plans, err := s.Plans(aim, o)
		if err == nil {
			m.deliver(plans...)
		}
		return err
	})
}
