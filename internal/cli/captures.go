package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/hookdrill/hookdrill/internal/capture"
	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

// A captureFile is a file that the user named, which may hold deliveries.
type captureFile struct {
	path string
	raw  []byte
}

func readCaptureFile(io *streams, path string) (captureFile, error) {
	raw, err := textfile.ReadRaw(path, io.in, capture.MaxSize)
	return captureFile{path, raw}, err
}

// deliveries returns those in the file, and tells the user what it took to read
// them. ifBareBody is the next step if the file holds none.
func (f captureFile) deliveries(io *streams, config *settings.Config, ifBareBody string) ([]capture.Capture, error) {
	secrets := []string{config.Secret.Reveal()}
	for _, other := range config.App.OtherSecrets() {
		secrets = append(secrets, other.Reveal())
	}
	captures, err := capture.Parse(f.raw, secrets...)
	switch {
	case len(f.raw) == 0:
		err = fmt.Errorf("%w, as it is empty; check the command that wrote it", err)
	case isBareBody(err):
		err = fmt.Errorf("%w; give a raw request, a curl command, a HAR file or a log, or %s", err, ifBareBody)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", textfile.Name(f.path), err)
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

// isBareBody reports whether a file is neither a capture nor a log without headers.
func isBareBody(err error) bool {
	_, isLog := errors.AsType[*capture.NoHeadersError](err)
	return errors.Is(err, capture.ErrNotCapture) && !isLog
}

// noteFreeText names the fields in which --scrub may have missed something.
func noteFreeText(io *streams, fields []string) {
	if len(fields) > 0 {
		io.note("look over the free text for personal details that no field gave away: %s", strings.Join(fields, ", "))
	}
}
