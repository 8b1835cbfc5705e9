package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"github.com/hookdrill/hookdrill/internal/drill"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// checkProgress names the drill that is running, on standard error: in a
// terminal on one line, and in a log every few seconds.
type checkProgress struct {
	io     *streams
	drawn  bool
	logged time.Time
}

func (p *checkProgress) show(e drill.Event) {
	line := termsafe.Line(fmt.Sprintf("checking %d/%d  %s  %s", e.Done+1, e.Total, e.Drill, place(e.Topic, e.URL)))
	if width := columns(p.io.err); width > 0 {
		p.clear()
		fmt.Fprint(p.io.err, ansi.Truncate(line, width-1, "…"))
		p.drawn = true
	} else if time.Since(p.logged) > 2*time.Second {
		fmt.Fprintln(p.io.err, line)
		p.logged = time.Now()
	}
}

func (p *checkProgress) clear() {
	if p.drawn {
		fmt.Fprint(p.io.err, "\r"+ansi.EraseEntireLine)
	}
	p.drawn = false
}

// columns is the width of a terminal, and 0 for anything else.
func columns(stream any) int {
	if file, ok := stream.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			return width
		}
	}
	return 0
}
