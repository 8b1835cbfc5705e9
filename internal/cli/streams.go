package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"

	"github.com/charmbracelet/lipgloss"
	"golang.org/x/term"

	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// streams are a command's way in and out.
type streams struct {
	in       io.Reader
	out, err io.Writer

	noted    sync.Map
	renderer *lipgloss.Renderer
}

// note tells the user something once, on standard error.
func (s *streams) note(format string, args ...any) {
	text := termsafe.Line(fmt.Sprintf(format, args...))
	if _, again := s.noted.LoadOrStore(text, true); !again {
		fmt.Fprintln(s.err, text)
	}
}

// cause says, under an attempt's line, why it failed.
func (s *streams) cause(text string) {
	const margin = "     "
	fmt.Fprintln(s.err, margin+strings.Join(termsafe.Wrap(text, columns(s.err)-len(margin)), "\n"+margin))
}

// json writes one line of JSON Lines.
func (s *streams) json(line any) error {
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(line); err != nil {
		return err
	}
	_, err := io.WriteString(s.out, termsafe.JSON(encoded.String()))
	return err
}

// exact writes bytes as they are to a file or pipe, and made safe to a terminal.
func (s *streams) exact(data []byte) error {
	if isTerminal(s.out) {
		data = []byte(termsafe.Text(string(data)) + "\n")
	}
	_, err := s.out.Write(data)
	return err
}

// The terminal's own colours, which read on light and dark alike.
const (
	red   lipgloss.Color = "1"
	green lipgloss.Color = "2"
	amber lipgloss.Color = "3"
)

// paint colours text for standard output, if that takes colour.
func (s *streams) paint(colour lipgloss.Color, text string) string {
	if s.renderer == nil {
		s.renderer = lipgloss.NewRenderer(s.out)
	}
	return s.renderer.NewStyle().Foreground(colour).Render(text)
}

// interactive reports whether the UI can run.
func (s *streams) interactive() bool {
	return isTerminal(s.in) && isTerminal(s.out) && os.Getenv("TERM") != "dumb"
}

func isTerminal(stream any) bool {
	file, ok := stream.(descriptor)
	return ok && term.IsTerminal(int(file.Fd()))
}
