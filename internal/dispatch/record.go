package dispatch

import (
	"fmt"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/redact"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// withoutSecret returns a delivery as it may be stored and shown.
func withoutSecret(d history.Delivery, config *settings.Config) history.Delivery {
	d.Delivery = redact.Delivery(d.Delivery, config.Secret.Reveal())
	return d
}

// recordDelivery adds the delivery to the history, and to the run's group if it has one.
func (l *retryLoop) recordDelivery() {
	stored := withoutSecret(l.state.Delivery, l.config)
	group := l.run.group
	if group != nil {
		group.mu.Lock()
		defer group.mu.Unlock()
		stored.Group = group.id
	}
	l.warn(l.run.recorder.add(&stored))
	if group != nil && stored.IsRecorded() {
		group.id = stored.Group
	}
	l.state.ID = stored.ID
	l.state.Group = stored.Group
	l.state.Created = stored.Created
}

// recordAttempts stores the attempts that the history lacks, and ends the
// delivery's lease if none is to follow. So a write that failed earlier is made good.
func (l *retryLoop) recordAttempts(next Stage) {
	if next == Done {
		l.run.recorder.leases.release(l.state.ID)
	}
	if !l.state.IsRecorded() {
		l.rescue()
		return
	}
	missing := l.state.Attempts[l.recordedAttempts:]
	written := l.write(func(s *history.Store) error {
		for _, a := range missing {
			if err := s.AddAttempt(l.state.ID, a); err != nil {
				return err
			}
		}
		return nil
	})
	if written {
		l.recordedAttempts = len(l.state.Attempts)
	} else if l.state.Dead {
		l.warn(fmt.Sprintf("the failure of delivery %d could not be recorded; hookdrill replay %[1]d sends it again", l.state.ID))
		l.state.Dead = false
	}
}

// recordGivingUp stores that the retry which was due will not be made.
func (l *retryLoop) recordGivingUp() {
	l.recordAttempts(Done)
	if l.state.IsRecorded() {
		l.write(func(s *history.Store) error { return s.StopRetrying(l.state.ID) })
	}
}

// rescue tries once more to store a delivery that the history could not take at
// first, when it has failed for good. Without a record it is no dead letter.
func (l *retryLoop) rescue() {
	if !l.state.Dead {
		return
	}
	letter := withoutSecret(l.state.Delivery, l.config)
	written := l.write(func(s *history.Store) error {
		if err := s.Add(&letter); err != nil {
			return err
		}
		return s.StopRetrying(letter.ID)
	})
	l.state.Dead = false
	if written {
		l.warn(fmt.Sprintf("the %s that failed is recorded after all, as dead letter %d", letter.Topic, letter.ID))
	} else {
		l.warn(fmt.Sprintf("the %s that failed is not in the history, so it cannot be replayed", letter.Topic))
	}
}

func (l *retryLoop) write(change func(*history.Store) error) (written bool) {
	warning, written := l.run.recorder.tryWrite(change, l.state.Dead)
	l.warn(warning)
	return written
}

// warn adds to the warning of the next update.
func (l *retryLoop) warn(warning string) {
	if l.state.Warning != "" && warning != "" {
		l.state.Warning += ". Also, "
	}
	l.state.Warning += warning
}
