package inspector

import (
	"context"
	"net/http"
	"time"

	"github.com/gorilla/websocket"

	"github.com/hookdrill/hookdrill/internal/history"
)

const (
	pollEvery = 100 * time.Millisecond
	// patience is how long a client may take to accept one message.
	patience = 5 * time.Second
)

// news is one message of the feed.
type news struct {
	Cursor     history.Cursor `json:"cursor"`
	Deliveries []row          `json:"deliveries"`
	Reset      bool           `json:"reset"`
	Error      string         `json:"error"`
	Setup      setting        `json:"setup"`
}

// feed tells a socket what any process does to the history. Each socket reads
// the history at its own pace, so there is no queue, and nothing that a
// delivery could wait for.
func (s *server) feed(w http.ResponseWriter, r *http.Request) error {
	now, _ := s.dispatcher.History.Cursor() // the first message reports an unusable history
	since := int64(now)
	if err := (parameters{"since": &since}).read(r); err != nil {
		return err
	}
	socket, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return nil // Upgrade has answered
	}
	ctx, hangUp := context.WithCancel(s.ctx)
	defer hangUp()
	context.AfterFunc(ctx, func() { socket.Close() })
	go func() {
		defer hangUp()
		// A client has nothing to say, but reading answers its pings and notices its end.
		socket.SetReadLimit(1 << 10)
		for {
			if _, _, err := socket.ReadMessage(); err != nil {
				return
			}
		}
	}()
	s.follow(ctx, socket, history.Cursor(since))
	return nil
}

func (s *server) follow(ctx context.Context, socket *websocket.Conn, since history.Cursor) {
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()
	told := news{Cursor: since}
	for first := true; ; first = false {
		next := s.newsSince(told.Cursor)
		if first || next.Reset || next.Cursor != told.Cursor || next.Error != told.Error || next.Setup != told.Setup {
			_ = socket.SetWriteDeadline(time.Now().Add(patience)) // never fails
			if socket.WriteJSON(next) != nil {
				return
			}
			told = next
		}
		select {
		case <-ctx.Done():
			return
		case <-poll.C:
		}
	}
}

func (s *server) newsSince(cursor history.Cursor) news {
	changes, err := s.dispatcher.History.Changes(cursor)
	n := news{Cursor: changes.Cursor, Deliveries: newRows(changes.Deliveries), Reset: changes.Reset, Setup: newSetting(s.dispatcher.Config())}
	if err != nil {
		n.Error = err.Error()
	}
	return n
}
