package tui

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sahilm/fuzzy"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/demo"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A topicList is the two panes on the left: the topics, and the picked one's cases.
type topicList struct {
	all, shown []catalog.Topic
	habits     []demo.Habit
	search     search
	cursor     cursor
	caseCursor cursor
}

// A pick is a topic and one of its cases.
type pick struct{ topic, caseName string }

func newTopicList(topics []catalog.Topic, habits []demo.Habit) topicList {
	l := topicList{habits: habits, search: search{newInput()}}
	l.set(topics)
	return l
}

// set replaces the topics, and keeps the pick.
func (l *topicList) set(topics []catalog.Topic) {
	was := l.picked()
	l.all = topics
	slices.SortStableFunc(l.all, func(a, b catalog.Topic) int {
		return cmp.Or(cmp.Compare(l.rank(a), l.rank(b)), cmp.Compare(commonness(a.Name), commonness(b.Name)))
	})
	l.refilter()
	l.pick(was)
}

func (l *topicList) rank(t catalog.Topic) int {
	if t.Subscribed || l.habit(t.Name) != "" {
		return 0
	}
	return 1
}

// commonness puts what most apps handle before the long tail.
func commonness(topic string) int {
	first := []string{"orders/create", "orders/paid", "orders/updated", "orders/", "products/", "customers/", "refunds/", "fulfillments/", "app/", "shop/"}
	if i := slices.IndexFunc(first, func(prefix string) bool { return strings.HasPrefix(topic, prefix) }); i >= 0 {
		return i
	}
	return len(first)
}

func (l *topicList) habit(topic string) string {
	if i := slices.IndexFunc(l.habits, func(h demo.Habit) bool { return h.Topic == topic }); i >= 0 {
		return l.habits[i].Description
	}
	return ""
}

// refilter lists names that start with the search, then those that hold it, then fuzzy matches.
func (l *topicList) refilter() {
	l.cursor, l.caseCursor, l.shown = cursor{}, cursor{}, l.all
	flat := strings.NewReplacer("_", "/", " ", "/", ".", "/")
	word := flat.Replace(l.search.text())
	if word == "" {
		return
	}
	names := make([]string, len(l.all))
	for i, t := range l.all {
		names[i] = flat.Replace(strings.ToLower(t.Name))
	}
	const fuzzily = 3
	closeness := func(m fuzzy.Match) int {
		return slices.Index([]bool{m.Str == word, strings.HasPrefix(m.Str, word), strings.Contains(m.Str, word), true}, true)
	}
	matches := fuzzy.Find(word, names)
	slices.SortStableFunc(matches, func(a, b fuzzy.Match) int {
		if closeness(a) == fuzzily && closeness(b) == fuzzily {
			return cmp.Compare(b.Score-2*commonness(b.Str), a.Score-2*commonness(a.Str))
		}
		return cmp.Or(cmp.Compare(closeness(a), closeness(b)), cmp.Compare(a.Index, b.Index))
	})
	l.shown = nil
	for _, match := range matches {
		l.shown = append(l.shown, l.all[match.Index])
	}
}

func (l *topicList) clearSearch() {
	was := l.picked()
	l.search.clear()
	l.refilter()
	l.pick(was)
}

func (l *topicList) topic() catalog.Topic {
	if len(l.shown) == 0 {
		return catalog.Topic{}
	}
	return l.shown[l.cursor.at]
}

func (l *topicList) pickedCase() fixtures.Case {
	if cases := l.topic().Cases; len(cases) > 0 {
		return cases[l.caseCursor.at]
	}
	return fixtures.Case{}
}

func (l *topicList) picked() pick { return pick{l.topic().Name, l.pickedCase().Name} }

func (l *topicList) pick(p pick) {
	l.cursor.at = max(slices.IndexFunc(l.shown, func(t catalog.Topic) bool { return t.Name == p.topic }), 0)
	l.caseCursor.at = max(slices.IndexFunc(l.topic().Cases, func(c fixtures.Case) bool { return strings.EqualFold(c.Name, p.caseName) }), 0)
}

// move keeps the case, where the next topic has one of that name.
func (l *topicList) move(by int) {
	caseName := l.pickedCase().Name
	l.cursor.move(by, len(l.shown))
	l.pick(pick{l.topic().Name, caseName})
}

func (l *topicList) moveCase(by int) { l.caseCursor.move(by, len(l.topic().Cases)) }

func (l *topicList) draw(r rect, focused bool) box {
	rows := r.rows() - l.search.rows()
	b := box{title: heading("Topics", focused), lines: l.search.lines(r.w), focused: focused}
	from, to := l.cursor.window(len(l.shown), rows)
	for i, t := range l.shown[from:to] {
		name, mark := fitName(t.Name, r.columns()-2), ""
		if l.rank(t) == 0 {
			name, mark = fitName(t.Name, r.columns()-4), "★"
		}
		b.lines = append(b.lines, item(name+" ", from+i == l.cursor.at, focused)+warn.on(mark))
	}
	if len(l.shown) == 0 {
		b.lines = append(b.lines, dim.on(" no topic matches"))
	}
	b.bottom = l.cursor.place(len(l.shown), rows)
	return b
}

func (l *topicList) drawCases(r rect, focused bool) box {
	cases := l.topic().Cases
	b := box{title: heading("Case", focused), focused: focused}
	from, to := l.caseCursor.window(len(cases), r.rows())
	for i, c := range cases[from:to] {
		b.lines = append(b.lines, item(fit(termsafe.Line(c.Name), r.columns()-1), from+i == l.caseCursor.at, focused))
	}
	b.bottom = l.caseCursor.place(len(cases), r.rows())
	return b
}
