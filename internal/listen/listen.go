// Package listen receives deliveries from outside: it verifies and records each,
// and can pass it on to the user's handler.
package listen

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// Whoever finds the tunnel can send anything, so all that a request can take is bounded.
const (
	maxBody        = shopjson.MaxSize
	maxHeaderBytes = 64 << 10
	maxConnections = 256
	largeBody      = 1 << 20
	maxLargeBodies = 4 // being read at once
	maxForwarding  = 32
	maxOwedBytes   = 64 << 20 // of the bodies that wait to be passed on
	headerTimeout  = 10 * time.Second
	requestTimeout = 30 * time.Second
)

// A Receipt tells of one request and the response that it got.
type Receipt struct {
	// Delivery has the ID 0 if it was not stored.
	history.Delivery
	Status int
	// Valid is true when the signature matched.
	Valid bool
	// DuplicateOf is the first delivery that came with the same Webhook-Id.
	DuplicateOf int64
	// Cause says why the status is not 200.
	Cause string
	// Warning says that storing the request made the history drop undelivered deliveries.
	Warning string
}

// Options say what to do with requests.
type Options struct {
	// Forward, unless nil, is where valid deliveries are passed on to.
	Forward *settings.Target
	// Received and Forwarded are called one at a time, and must return quickly.
	Received  func(Receipt)
	Forwarded func(dispatch.Update)
}

type server struct {
	Options
	config *settings.Config
	store  *history.Store
	run    *dispatch.Run
	origin string

	storing     sync.Mutex // so that of two copies at one instant, one is the first
	observing   sync.Mutex
	forgedBytes atomic.Int64
	owedBytes   atomic.Int64
	large       chan struct{}
	forwarding  chan struct{}
	forwards    sync.WaitGroup
}

// Serve handles requests until ctx ends. What has not been passed on by then is
// left as dead letters. The dispatcher must have a secret.
func Serve(ctx context.Context, l net.Listener, d *dispatch.Dispatcher, o Options) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := &server{
		Options: o, config: d.Config(), store: d.History, origin: "http://" + l.Addr().String(),
		large: make(chan struct{}, maxLargeBodies), forwarding: make(chan struct{}, maxForwarding),
	}
	s.run = d.Start(ctx, func(u dispatch.Update) {
		if u.Stage == dispatch.Done && !u.Settled {
			s.owedBytes.Add(-int64(len(u.Body)))
		}
		s.observing.Lock()
		defer s.observing.Unlock()
		s.Forwarded(u)
	})
	var serving sync.RWMutex // held by each request, as Close does not wait for them
	web := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			serving.RLock()
			defer serving.RUnlock()
			if ctx.Err() != nil {
				http.Error(w, "hookdrill is stopping", http.StatusServiceUnavailable)
				return
			}
			s.respond(w, r)
		}),
		ReadHeaderTimeout: headerTimeout, ReadTimeout: requestTimeout, WriteTimeout: requestTimeout,
		MaxHeaderBytes: maxHeaderBytes, ErrorLog: log.New(io.Discard, "", 0),
	}
	context.AfterFunc(ctx, func() { web.Close() })
	err := web.Serve(netutil.LimitListener(l, maxConnections))
	stop()
	serving.Lock()
	defer serving.Unlock()
	s.forwards.Wait()
	s.run.Wait()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return fmt.Errorf("stopped listening (%w); start again", err)
}

// respond tells the sender only the status: a cause could help a forger.
func (s *server) respond(w http.ResponseWriter, r *http.Request) {
	receipt := s.receive(w, r)
	receipt.Warning = dispatch.DroppedWarning(s.store)
	s.observing.Lock()
	s.Received(receipt)
	s.observing.Unlock()
	if receipt.Status == http.StatusMethodNotAllowed {
		w.Header().Set("Allow", http.MethodPost)
	}
	w.WriteHeader(receipt.Status)
	if receipt.Origin == history.Forward && receipt.ID != 0 {
		s.run.Hold(receipt.ID)
		s.forwards.Go(func() { s.forward(receipt.Delivery) })
	}
}

// forward makes the first attempt, and leaves the retries to the run.
func (s *server) forward(d history.Delivery) {
	s.forwarding <- struct{}{}
	defer func() { <-s.forwarding }()
	if sent := s.run.Send(plan.Of(s.config, d)); len(sent) == 0 {
		s.run.Release(d.ID)
	}
}
