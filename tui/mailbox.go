package tui

import (
	"context"
	"sync"

	tea "github.com/charmbracelet/bubbletea"
)

// A mailMsg is functions to run on the UI's goroutine, which alone may touch the model.
type mailMsg []func()

// A mailbox takes functions from any goroutine without making it wait, so a
// slow terminal never slows a delivery. All that have piled up share one frame.
type mailbox struct {
	mu      sync.Mutex
	pending mailMsg
	posted  signal
}

func newMailbox() *mailbox { return &mailbox{posted: newSignal()} }

func (b *mailbox) post(f func()) {
	b.mu.Lock()
	b.pending = append(b.pending, f)
	b.mu.Unlock()
	b.posted.send()
}

// receive is a command that waits until something has been posted.
func (b *mailbox) receive(ctx context.Context) tea.Cmd {
	return func() tea.Msg {
		select {
		case <-ctx.Done():
			return nil
		case <-b.posted:
		}
		b.mu.Lock()
		defer b.mu.Unlock()
		batch := b.pending
		b.pending = nil
		return batch
	}
}

// A signal wakes a goroutine. Sending never blocks, and several sends may count as one.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) send() {
	select {
	case s <- struct{}{}:
	default:
	}
}
