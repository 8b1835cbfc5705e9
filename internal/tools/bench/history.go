//go:build linux

package main

import (
	"fmt"
	"os/exec"

	"github.com/google/uuid"

	"github.com/hookdrill/hookdrill/internal/history"
)

// storedNote is on every stored delivery, and so on the UI's screen once it has listed them.
const storedNote = "stored-earlier"

func measureHistory(l *lab) (results []result, err error) {
	const few, many = 100, 50_000
	for home, count := range map[string]int{"few": few, "many": many} {
		if err := l.fill(home, count); err != nil {
			return nil, err
		}
	}
	list := func(home string) trial { return whole(func() *exec.Cmd { return l.hookdrill(home, "history") }) }
	for _, c := range []struct {
		what      string
		few, many trial
	}{
		{"`history`", list("few"), list("many")},
		{"The UI's first screen", l.ui("few", storedNote), l.ui("many", storedNote)},
		{"The inspector's first screen", l.inspector("few", few), l.inspector("many", many)},
		{"A `send`", l.send("few"), l.send("many")}, // last, as it adds to the history
	} {
		times, err := race(21, c.many, c.few)
		if err != nil {
			return nil, err
		}
		share := ratio(times[0], times[1])
		results = append(results, result{
			c.what + " with 50,000 orders stored, against 100",
			fmt.Sprintf("**%.2f×**: %s against %s", share, ms(times[0]), ms(times[1])),
		})
	}
	times, err := race(3,
		whole(func() *exec.Cmd { return l.hookdrill("many", "history", "stats") }),
		whole(func() *exec.Cmd { return l.hookdrill("many", "history", "in-no-delivery") }))
	if err != nil {
		return nil, err
	}
	return append(results, result{
		what:    "What reads all 50,000: `history stats`, and a search that finds nothing",
		figures: fmt.Sprintf("%.1f s and %.1f s", times[0].Seconds(), times[1].Seconds()),
	}), nil
}

// fill sends one order, and stores copies of it until the history has this many.
func (l *lab) fill(home string, count int) error {
	if _, err := l.send(home)(); err != nil {
		return err
	}
	store := history.Open(l.path(home), 0)
	defer store.Close()
	d, err := store.Get(1)
	for n := 1; n < count && err == nil; n++ {
		d.WebhookID, d.Note = uuid.NewString(), storedNote
		if err = l.ctx.Err(); err == nil {
			err = store.Add(d)
		}
	}
	if err == nil {
		_, err = store.Get(1) // none has made way for newer ones
	}
	return err
}
