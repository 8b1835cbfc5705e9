// Package termquiet stops Bubble Tea from asking the terminal for its
// background colour while the program starts. A terminal that never responds
// would delay every command by 5 s, and any other would lose type-ahead.
//
// It must import only os: that is what makes its init run before Bubble Tea's.
package termquiet

import "os"

var term, wasSet = os.LookupEnv("TERM")

func init() { os.Setenv("TERM", "dumb") }

// Restore puts TERM back. Call it first thing in main.
func Restore() {
	if wasSet {
		os.Setenv("TERM", term)
	} else {
		os.Unsetenv("TERM")
	}
}
