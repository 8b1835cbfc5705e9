package dispatch

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
)

// maxLetterBytes bounds the memory that one replay of dead letters takes.
const maxLetterBytes = 64 << 20

// DeadLetters returns those that can be replayed in one go, oldest first, and
// what the user should be told about the rest. onlyOwn leaves out other folders' letters.
func (d *Dispatcher) DeadLetters(onlyOwn bool) (letters []history.Delivery, notes []advice.Advice, err error) {
	config := d.Config()
	all, err := d.History.List(history.Query{Dead: true})
	if err != nil {
		return nil, nil, err
	}
	backlog, err := d.History.Backlog()
	if err != nil {
		return nil, nil, err
	}
	if len(all) == 0 {
		notes = append(notes, advice.Note("there are no dead letters"))
	}
	notes = append(notes, explain.Backlog(backlog)...)
	var ofOtherFolders, leftForLater, bytes int
	picked := map[string]bool{}
	for _, dead := range slices.Backward(all) {
		if onlyOwn && dead.App != config.App.Dir {
			ofOtherFolders++
			continue
		}
		// One copy that gets through clears all the dead letters with its Webhook-Id.
		if dead.WebhookID != "" && picked[dead.WebhookID] {
			continue
		}
		if bytes >= maxLetterBytes {
			leftForLater++
			continue
		}
		letter, err := d.History.Get(dead.ID)
		if err != nil {
			return nil, nil, err
		}
		// From the throwaway shop it would get through, and yet its work would be left undone.
		if plan.IsReplayGuarded(config, *letter) {
			notes = append(notes, guardedLetterNote(*letter))
			continue
		}
		picked[dead.WebhookID] = true
		letter.Attempts = nil
		bytes += len(letter.Body)
		letters = append(letters, *letter)
	}
	if leftForLater > 0 {
		notes = append(notes, advice.Advice{
			Cause:  "one replay takes " + explain.Size(maxLetterBytes) + " of dead letters, which leaves " + strconv.Itoa(leftForLater),
			Fix:    "run hookdrill replay --dead again for those",
			Action: advice.ReplayDead,
		})
	}
	if ofOtherFolders > 0 {
		notes = append(notes, advice.Advice{
			Cause: "left out " + explain.Count(ofOtherFolders, "dead letter", "dead letters") + " from other folders",
			Fix:   "replay there, or by id",
		})
	}
	return letters, notes, nil
}

func guardedLetterNote(letter history.Delivery) advice.Advice {
	return advice.Advice{
		Cause:  fmt.Sprintf("dead letter %d is %s, which makes apps delete data", letter.ID, letter.Topic),
		Fix:    fmt.Sprintf("hookdrill replay %d %s sends it", letter.ID, plan.ShopFlag(letter.Shop)),
		Action: advice.ReplayOne,
	}
}
