package dispatch

import (
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
)

// DeadLetters returns those that can be replayed in one go, oldest first, and
// what the user should be told about the rest. onlyOwn leaves out other folders'.
func (d *Dispatcher) DeadLetters(onlyOwn bool) (letters []history.Delivery, notes []string, err error) {
	setup := d.Setup()
	list, err := d.History.List(history.Query{Dead: true})
	if err != nil {
		return nil, nil, err
	}
	foreign := 0
	copies := map[string]bool{}
	for _, dead := range slices.Backward(list) {
		switch {
		case onlyOwn && dead.App != setup.App.Dir:
			foreign++
		case setup.Guarded(dead.Topic) && dead.Shop != ThrowawayShop:
			// From the throwaway shop it would get through, and yet its work be left undone.
			notes = append(notes, fmt.Sprintf("dead letter %d is %s, which makes apps delete data; hookdrill replay %[1]d --shop %[3]s sends it", dead.ID, dead.Topic, dead.Shop))
		case dead.WebhookID == "" || !copies[dead.WebhookID]: // one copy that gets through revives all
			copies[dead.WebhookID] = true
			whole, err := d.History.Get(dead.ID)
			if err != nil {
				return nil, nil, err
			}
			letters = append(letters, *whole)
		}
	}
	if foreign > 0 {
		notes = append(notes, fmt.Sprintf("left out %s from other folders; replay there, or by id", explain.Count(foreign, "dead letter", "dead letters")))
	}
	if len(list) == 0 {
		notes = append(notes, "there are no dead letters")
	}
	return letters, notes, nil
}
