package tui

import (
	"strings"
	"time"
)

// bar draws a time against its limit, which is the bar's full width. It turns
// amber from 80% of the limit, and red at it.
func bar(took, limit time.Duration, width int, track string) string {
	if width < 1 {
		return ""
	}
	share := min(float64(took)/float64(limit), 1)
	eighths := max(int(share*float64(8*width)), 1)
	filled := strings.Repeat("█", eighths/8) + [...]string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
	return limitInk(took, limit, good).on(filled) + dim.on(strings.Repeat(track, width-(eighths+7)/8))
}

func limitInk(took, limit time.Duration, within ink) ink {
	switch {
	case took >= limit:
		return bad
	case took >= limit*8/10:
		return warn
	}
	return within
}

func spinner(now time.Time) string {
	frames := []rune("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏")
	return string(frames[now.UnixMilli()/80%int64(len(frames))])
}
