package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os/signal"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/listen"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A receiptLine is a request as listen --json prints it. Its fields are a promise.
type receiptLine struct {
	// ID is 0 for a request that was not stored.
	ID          int64  `json:"id"`
	Topic       string `json:"topic"`
	Shop        string `json:"shop"`
	WebhookID   string `json:"webhook_id"`
	EventID     string `json:"event_id"`
	Status      int    `json:"status"`
	Valid       bool   `json:"valid"`
	DuplicateOf int64  `json:"duplicate_of,omitempty"`
	Cause       string `json:"cause,omitempty"`
}

type listenOptions struct {
	config  *configFlags
	printer *deliveryPrinter
	port    int
	forward string
}

func listenCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "listen",
		Short: "Receive, verify and record deliveries",
		Long: `Receive deliveries on this machine's loopback, from a tunnel or another sender. Each is verified and recorded; a forged one gets 401.
With --forward, each valid one is stored, acknowledged with 200, and then passed on to your handler, with retries and dead letters.`,
		Example: `  hookdrill listen --port 4000
  hookdrill listen --port 4000 --forward 3000`,
		Args: argCount(0, 0),
	}
	o := listenOptions{printer: &deliveryPrinter{io: io, topicWidth: len("customers/data_request")}}
	cmd.Flags().IntVar(&o.port, "port", 4000, "listen on port `N`; 0 is any free one")
	cmd.Flags().StringVar(&o.forward, "forward", "", "pass valid deliveries on to this `address`; without a path, each keeps its own")
	cmd.Flags().BoolVar(&o.printer.json, "json", false, "print a line of JSON for each request, and for each attempt to pass one on")
	o.config = newConfigFlags(cmd).withSecret().withConnection().withRetries().withEffects()
	cmd.Flags().Lookup("retry").Usage = "retry a failed forward as Shopify would (on, unless --retry=false)"
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		options, err := o.config.options()
		if err != nil {
			return err
		}
		if cmd.Flags().Changed("forward") {
			if strings.TrimSpace(o.forward) == "" {
				return errors.New("--forward is empty; give it an address or leave it out")
			}
			options.Given["to"] = settings.Setting{Value: o.forward, Source: settings.Flag("forward")}
			options.Given["retry"] = cmp.Or(options.Given["retry"], settings.Setting{Value: "true", Source: settings.Flag("forward")})
		}
		d, err := openDispatcher(io, options)
		if err != nil {
			return err
		}
		defer d.Close()
		return o.run(cmd.Context(), d)
	}
	return cmd
}

func (o listenOptions) run(ctx context.Context, d *dispatch.Dispatcher) error {
	io := o.printer.io
	config := d.Config()
	if config.NoSecret != nil {
		return config.NoSecret
	}
	options := listen.Options{Received: o.print, Forwarded: o.printAttempt}
	doing := "verifying with the secret from " + config.Secret.Source()
	if o.forward != "" {
		planner, err := o.config.planner(ctx, config)
		if err != nil {
			return err
		}
		if isOwnPort(o.port, planner.Target.Origin) {
			return fmt.Errorf("--forward %s is where listen itself receives; name your handler's port", planner.Target)
		}
		options.Forward = &planner.Target
		doing += ", and forwarding to " + planner.Target.String()
	}
	// A reader of the output that goes away must not end the deliveries that are still owed.
	signal.Ignore(syscall.SIGPIPE)
	l, err := listenLoopback(o.port)
	if err != nil {
		return err
	}
	if o.printer.json {
		io.note("http://%s", l.Addr())
	} else {
		fmt.Fprintf(io.out, "http://%s\n", l.Addr())
	}
	io.note("%s; Ctrl-C stops", doing)
	if err := listen.Serve(ctx, l, d, options); err != nil {
		return err
	}
	return exitInterrupted
}

// isOwnPort finds a forward that would come back without end.
func isOwnPort(port int, origin string) bool {
	u, err := url.Parse(origin)
	if err != nil || cmp.Or(u.Port(), "80") != strconv.Itoa(port) {
		return false
	}
	ip := net.ParseIP(u.Hostname())
	return ip.IsLoopback() || ip.IsUnspecified() || strings.HasSuffix("."+strings.ToLower(u.Hostname()), ".localhost")
}

// printAttempt words a dead letter itself: Shopify was told 200, and removes no subscription.
func (o listenOptions) printAttempt(u dispatch.Update) {
	dead := u.Dead
	u.Dead = false
	o.printer.observe(u)
	if dead && !u.Settled {
		o.printer.io.note("delivery %d is a dead letter; hookdrill replay --dead sends it again", u.ID)
	}
}

func (o listenOptions) print(r listen.Receipt) {
	io := o.printer.io
	if r.Warning != "" {
		io.note("warning: %s", r.Warning)
	}
	if o.printer.json {
		_ = io.json(receiptLine{r.ID, r.Topic, r.Shop, r.WebhookID, r.EventID, r.Status, r.Valid, r.DuplicateOf, r.Cause}) // A failed write is reported when the command ends.
		return
	}
	mark := io.paint(green, "← 200")
	if r.Cause != "" {
		mark = io.paint(red, fmt.Sprint("← ", r.Status))
	}
	fmt.Fprintf(io.out, "%3s  %-*.80s  %s  %.200s\n", r.Label(), o.printer.topicWidth, termsafe.Line(cmp.Or(r.Topic, "-")), mark,
		termsafe.Line(strings.TrimSpace(r.Shop+"  "+r.Note)))
	if r.Cause != "" {
		io.cause(r.Cause)
	}
}
