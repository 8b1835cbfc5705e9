package tui

import (
	"strings"
	"time"
)

// partialBlocks are the ends of a bar, by eighths of a column.
var partialBlocks = [8]string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}

var spinnerFrames = []rune("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏")

// bar draws a time against its limit, which is the bar's full width. The part
// that is not filled repeats track.
func bar(took, limit time.Duration, width int, track string) string {
	if width < 1 {
		return ""
	}
	share := min(float64(took)/float64(limit), 1)
	eighths := max(int(share*float64(8*width)), 1)
	filled := strings.Repeat("█", eighths/8) + partialBlocks[eighths%8]
	empty := strings.Repeat(track, width-(eighths+7)/8)
	return limitStyle(took, limit, good).render(filled) + dim.render(empty)
}

// limitStyle is amber from 80% of the limit, red from the limit, and otherwise within.
func limitStyle(took, limit time.Duration, within style) style {
	switch {
	case took >= limit:
		return bad
	case took >= limit*8/10:
		return warn
	}
	return within
}

func spinner(now time.Time) string {
	const frameMilliseconds = 80
	frame := now.UnixMilli() / frameMilliseconds % int64(len(spinnerFrames))
	return accent.render(string(spinnerFrames[frame]))
}
