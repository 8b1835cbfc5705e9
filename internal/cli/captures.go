package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

// parseCaptures returns the deliveries in a file's bytes, and tells the user
// what it took to read them. bareBody is the next step if it holds none.
func parseCaptures(io *streams, file string, raw []byte, bareBody string) ([]capture.Capture, error) {
	captures, err := capture.Parse(raw)
	switch {
	case len(raw) == 0:
		err = fmt.Errorf("%w, as it is empty; check the command that wrote it", err)
	case errors.Is(err, capture.ErrNotCapture):
		err = fmt.Errorf("%w; give a raw request, a curl command, a HAR file or a logged event, or %s", err, bareBody)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", textfile.Name(file), err)
	}
	for _, c := range captures {
		for _, note := range c.Notes {
			io.note("%s", note)
		}
		for _, warning := range c.Warnings {
			io.note("warning: %s", warning)
		}
	}
	return captures, nil
}

func readCaptures(io *streams, file, bareBody string) ([]capture.Capture, error) {
	raw, err := textfile.ReadRaw(file, io.in, capture.MaxSize)
	if err != nil {
		return nil, err
	}
	return parseCaptures(io, file, raw, bareBody)
}

// noteFreeText names the fields in which --scrub may have missed something.
func noteFreeText(io *streams, fields []string) {
	if len(fields) > 0 {
		io.note("look over the free text for personal details that no field gave away: %s", strings.Join(fields, ", "))
	}
}
