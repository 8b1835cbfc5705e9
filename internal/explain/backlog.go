package explain

import (
	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/history"
)

const raiseLimit = "raise history-limit, or HOOKDRILL_HISTORY_LIMIT"

// HistoryIsFull is the warning when the history has to drop what is not delivered yet.
var HistoryIsFull = advice.Advice{
	Cause: "the history is at its size limit and holds nothing but undelivered deliveries, so the oldest of those are being dropped",
	Fix:   raiseLimit,
}

// Backlog tells what a list of dead letters does not show.
func Backlog(b history.Backlog) []advice.Advice {
	var notes []advice.Advice
	if b.Owed > 0 {
		notes = append(notes, advice.Advice{
			Cause: Count(b.Owed, "delivery is", "deliveries are") + " still waiting for an attempt",
			Fix:   "if the hookdrill that owes it has been killed, look again in " + Duration(history.Lease),
		})
	}
	if b.Dropped > 0 {
		notes = append(notes, droppedNote(b.Dropped))
	}
	return notes
}

// DroppedLetters is zero unless the size limit has dropped dead letters, in whichever process.
func DroppedLetters(store *history.Store) advice.Advice {
	backlog, err := store.Backlog()
	if err != nil || backlog.Dropped == 0 {
		return advice.Advice{} // Whoever lists the deliveries reports a history that cannot be read.
	}
	return droppedNote(backlog.Dropped)
}

func droppedNote(count int) advice.Advice {
	return advice.Advice{
		Cause: "the size limit has dropped " + Count(count, "dead letter", "dead letters") + " since the history was last cleared",
		Fix:   raiseLimit,
	}
}
