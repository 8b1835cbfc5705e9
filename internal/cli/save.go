package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/termsafe"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

type saveOptions struct {
	topic        string
	scrub, force bool
}

func saveCommand(io *streams) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "save ID|FILE NAME",
		Short: "Keep a delivery's body as one of your own cases",
		Long:  "Keep the body of a delivery or a capture as .hookdrill/TOPIC/NAME.json, which --case NAME and the UI can send.",
		Example: `  hookdrill save 14 vip
  hookdrill save request.har gift-order --scrub
  hookdrill save order.json wholesale --topic orders/create`,
		Args: argCount(2, 2),
	}
	var o saveOptions
	cmd.Flags().BoolVar(&o.scrub, "scrub", false, "replace personal details")
	cmd.Flags().StringVar(&o.topic, "topic", "", "the case's `topic` (default: the delivery's own)")
	cmd.Flags().BoolVar(&o.force, "force", false, "replace a case of this name")
	flags := newConfigFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		d, err := flags.open(io)
		if err != nil {
			return err
		}
		defer d.Close()
		return o.run(io, d, args[0], args[1])
	}
	return cmd
}

func (o saveOptions) run(io *streams, d *dispatch.Dispatcher, source, name string) error {
	if o.topic != "" {
		known, err := catalog.Find(d.Config().App, o.topic)
		if err != nil {
			return err
		}
		o.topic = known.Name
	}
	topic, body, err := o.read(io, d, source)
	if err == nil && o.scrub {
		var freeText []string
		body, freeText, err = capture.Scrub(body)
		noteFreeText(io, freeText)
	}
	if err != nil {
		return err
	}
	topic = cmp.Or(o.topic, topic)
	if topic == "" {
		return errors.New("the delivery names no topic; give one with --topic")
	}
	path, err := catalog.SaveCase(d.Config().App, topic, name, body, o.force)
	if errors.Is(err, catalog.ErrCaseExists) {
		return fmt.Errorf("%w, or replace it with --force", err)
	}
	if err != nil {
		return err
	}
	fmt.Fprintln(io.out, termsafe.Line(path))
	io.note("send it with: hookdrill send %s --case %s", topic, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	return nil
}

func (o saveOptions) read(io *streams, d *dispatch.Dispatcher, source string) (topic string, body []byte, err error) {
	if id, ok := deliveryID(source); ok {
		delivery, err := d.History.Get(id)
		if err != nil {
			return "", nil, err
		}
		inner, err := plan.Unwrapped(*delivery)
		return delivery.Topic, inner.Body, err
	}
	file, err := readCaptureFile(io, source)
	if err != nil {
		return "", nil, err
	}
	captures, err := file.deliveries(io, d.Config(), "add --topic for a bare body")
	switch {
	case isBareBody(err) && o.topic != "":
		body, err = textfile.Decode(file.raw)
		return "", body, err
	case err != nil:
		return "", nil, err
	case len(captures) > 1:
		return "", nil, fmt.Errorf("%s holds %d deliveries and a case is one; replay the file, then save one by its id", textfile.Name(source), len(captures))
	}
	return captures[0].Topic, captures[0].Body, nil
}
