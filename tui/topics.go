package tui

import (
	"cmp"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/demo"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A topicList is the two panes on the left: the topics, and the cases of the picked one.
type topicList struct {
	all, visible []catalog.Topic
	demoHabits   []demo.Habit
	search       searchInput
	cursor       cursor
	caseCursor   cursor
}

// A topicCase is a topic and one of its cases.
type topicCase struct{ topic, caseName string }

func newTopicList(topics []catalog.Topic, demoHabits []demo.Habit) topicList {
	l := topicList{demoHabits: demoHabits, search: newSearchInput()}
	l.setTopics(topics)
	return l
}

// setTopics replaces the topics, and keeps what was picked.
func (l *topicList) setTopics(topics []catalog.Topic) {
	picked := l.picked()
	l.all = topics
	slices.SortStableFunc(l.all, l.compareTopics)
	l.applySearch()
	l.pick(picked)
}

// compareTopics puts starred topics first, and then the popular ones.
func (l *topicList) compareTopics(a, b catalog.Topic) int {
	switch {
	case l.starred(a) && !l.starred(b):
		return -1
	case l.starred(b) && !l.starred(a):
		return 1
	}
	return cmp.Compare(popularityRank(a.Name), popularityRank(b.Name))
}

func (l *topicList) starred(t catalog.Topic) bool { return t.Subscribed || l.demoHabit(t.Name) != "" }

// demoHabit says how the demo's handler treats a topic. It is empty outside the demo.
func (l *topicList) demoHabit(topic string) string {
	for _, habit := range l.demoHabits {
		if habit.Topic == topic {
			return habit.Description
		}
	}
	return ""
}

func (l *topicList) applySearch() {
	l.visible = searchTopics(l.all, l.search.text())
	l.cursor = cursor{}
	l.caseCursor = cursor{}
}

func (l *topicList) clearSearch() {
	picked := l.picked()
	l.search.clear()
	l.applySearch()
	l.pick(picked)
}

// pickedTopic is the zero Topic while the search matches nothing.
func (l *topicList) pickedTopic() catalog.Topic {
	if len(l.visible) == 0 {
		return catalog.Topic{}
	}
	return l.visible[l.cursor.index]
}

func (l *topicList) pickedCase() fixtures.Case {
	cases := l.pickedTopic().Cases
	if len(cases) == 0 {
		return fixtures.Case{}
	}
	return cases[l.caseCursor.index]
}

func (l *topicList) picked() topicCase { return topicCase{l.pickedTopic().Name, l.pickedCase().Name} }

// pick moves to a topic and a case, or to the first where there is no such one.
func (l *topicList) pick(wanted topicCase) {
	topicIndex := slices.IndexFunc(l.visible, func(t catalog.Topic) bool { return t.Name == wanted.topic })
	l.cursor.index = max(topicIndex, 0)
	caseIndex := slices.IndexFunc(l.pickedTopic().Cases, func(c fixtures.Case) bool { return strings.EqualFold(c.Name, wanted.caseName) })
	l.caseCursor.index = max(caseIndex, 0)
}

// move keeps the case if the next topic has one of the same name.
func (l *topicList) move(by int) {
	caseName := l.pickedCase().Name
	l.cursor.move(by, len(l.visible))
	l.pick(topicCase{l.pickedTopic().Name, caseName})
}

func (l *topicList) moveCase(by int) { l.caseCursor.move(by, len(l.pickedTopic().Cases)) }

func (l *topicList) view(area rect, focused bool, changes fieldChanges) box {
	height := area.innerHeight() - l.search.height()
	b := box{title: boxTitle("Topics", focused), lines: l.search.lines(area.innerWidth()), focused: focused}
	from, to := l.cursor.visibleRange(len(l.visible), height)
	for i := from; i < to; i++ {
		topic := l.visible[i]
		marks := ""
		if len(changes[topic.Name]) > 0 {
			marks += keyName(keySetField)
		}
		if l.starred(topic) {
			marks += "★"
		}
		if marks != "" {
			marks += " "
		}
		name := fitName(topic.Name, area.innerWidth()-2-textWidth(marks))
		b.lines = append(b.lines, listItem(name+" ", i == l.cursor.index, focused)+warn.render(marks))
	}
	if len(l.visible) == 0 {
		b.lines = append(b.lines, dim.render(" no topic matches"))
	}
	b.bottomRight = l.cursor.position(len(l.visible), height)
	return b
}

func (l *topicList) casesView(area rect, focused bool) box {
	cases := l.pickedTopic().Cases
	b := box{title: boxTitle("Case", focused), focused: focused}
	from, to := l.caseCursor.visibleRange(len(cases), area.innerHeight())
	for i := from; i < to; i++ {
		name := fit(termsafe.Line(cases[i].Name), area.innerWidth()-1)
		b.lines = append(b.lines, listItem(name, i == l.caseCursor.index, focused))
	}
	b.bottomRight = l.caseCursor.position(len(cases), area.innerHeight())
	return b
}
