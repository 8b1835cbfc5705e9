package cli

import (
	"fmt"
	"time"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// A progressLine says how far a long command has come, on standard error. In a
// terminal it rewrites one line.
type progressLine struct {
	io *streams
	// logEvery, unless 0, also prints it this often where there is no terminal.
	logEvery time.Duration

	drawn  bool
	logged time.Time
}

func (p *progressLine) show(line string) {
	line = termsafe.Line(line)
	if width := columns(p.io.err); width > 0 {
		fmt.Fprint(p.io.err, "\r", ansi.Truncate(line, width-1, "…"), ansi.EraseLineRight)
		p.drawn = true
	} else if p.logEvery > 0 && time.Since(p.logged) > p.logEvery {
		fmt.Fprintln(p.io.err, line)
		p.logged = time.Now()
	}
}

func (p *progressLine) clear() {
	if p.drawn {
		fmt.Fprint(p.io.err, "\r", ansi.EraseLineRight)
	}
	p.drawn = false
}

// warn is the observer of a run whose attempts are not printed.
func (p *progressLine) warn(u dispatch.Update) {
	if u.Warning != "" {
		p.clear()
		p.io.note("warning: %s", u.Warning)
	}
}

// columns is the width of a terminal, and 0 for anything else.
func columns(stream any) int {
	if file, ok := stream.(descriptor); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			return width
		}
	}
	return 0
}
