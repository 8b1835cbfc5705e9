package tui

import (
	"context"
	"sync"

	tea "github.com/charmbracelet/bubbletea"
)

// mail is work for the UI's own goroutine, which alone may touch the model.
type mail []func()

// A mailbox takes work from any goroutine without making it wait, so a slow
// terminal never slows a delivery. All that has piled up costs one frame.
type mailbox struct {
	mu      sync.Mutex
	waiting mail
	bell    chan struct{}
}

func newMailbox() *mailbox { return &mailbox{bell: make(chan struct{}, 1)} }

func (b *mailbox) post(work func()) {
	b.mu.Lock()
	b.waiting = append(b.waiting, work)
	b.mu.Unlock()
	select {
	case b.bell <- struct{}{}:
	default:
	}
}

// next waits for mail.
func (b *mailbox) next(ctx context.Context) tea.Cmd {
	return func() tea.Msg {
		select {
		case <-ctx.Done():
			return nil
		case <-b.bell:
		}
		b.mu.Lock()
		defer b.mu.Unlock()
		batch := b.waiting
		b.waiting = nil
		return batch
	}
}
