package drill

import "github.com/hookdrill/hookdrill/internal/effects"

// followFlags makes the watch see flags from now on, so that a switched flag counts as a change.
func (s stateWatch) followFlags() {
	s.watch.followsFlags = true
	s.watch.read()
}

// reading is the state and the flags at the latest reading.
func (s stateWatch) reading() Reading { return s.watch.latest }

// standingAs returns those of the flags that have the same position in both readings.
func standingAs(flags []effects.Flag, a, b Reading) []effects.Flag {
	return filter(flags, func(flag effects.Flag) bool { return a.Flags[flag] == b.Flags[flag] })
}

func flagNames(flags []effects.Flag) string {
	return list(distinct(flags, func(flag effects.Flag) string { return flag.Name }), "and")
}
