package tui

import (
	"fmt"
	"slices"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/termsafe"
	"github.com/hookdrill/hookdrill/sender"
)

// The lines of the Timing tab have a label on the left and a time on the right.
const (
	timingLabelWidth = 8
	timingValueWidth = 8
)

// timingLines shows the attempt in flight, or else the latest one, against the limits.
func timingLines(r *row, width int, now time.Time) []string {
	if r.Stage == dispatch.InFlight {
		return inFlightLines(r, width, now)
	}
	a := r.Last()
	connecting := a.Timing.Connecting()
	if a.Outcome == sender.ConnectTimeout {
		connecting = max(connecting, a.Timing.Total)
	}
	bars := []string{
		timingHeadline(r, r.resultOf(a)),
		limitBar{label: "connect", took: connecting, limit: r.ConnectTimeout, reused: a.Timing.Reused}.render(width),
		limitBar{label: "total", took: a.Timing.Total, limit: r.Timeout, calls: callSpans(a)}.render(width),
	}
	causeStyle := bad
	if a.OK {
		causeStyle = warn
	}
	cause := paragraph(adviceText(a.Advice), width, causeStyle)
	overlap := paragraph(explain.GroupNote(r.ID, a.Observed.Mark), width, dim)
	return slices.Concat(bars, cause, nextStepLines(r, width, now), overlap, effectSummaryLines(r, width), waterfallLines(a, width))
}

func inFlightLines(r *row, width int, now time.Time) []string {
	t := r.Timing
	t.Total = r.took(now)
	connecting := t.Connecting()
	if connecting == 0 && !t.Reused {
		connecting = t.Total // It is still connecting.
	}
	bars := []string{
		timingHeadline(r, spinner(now)),
		limitBar{label: "connect", took: connecting, limit: r.ConnectTimeout, reused: t.Reused}.render(width),
		limitBar{label: "total", took: t.Total, limit: r.Timeout}.render(width),
	}
	return append(bars, labelled(spaces(timingLabelWidth), progressText(t, r.Timeout), width, dim)...)
}

func timingHeadline(r *row, result string) string {
	return result + " " + bold.render(termsafe.Line(r.Topic)) + dim.render(" → "+termsafe.Line(shortURL(r.URL)))
}

// A limitBar is a line that shows a time against its limit.
type limitBar struct {
	label       string
	took, limit time.Duration
	// reused is true for a connection that was already open.
	reused bool
	// calls are drawn over the bar.
	calls []span
}

func (b limitBar) render(width int) string {
	value := limitStyle(b.took, b.limit, plain).render(explain.Duration(b.took))
	if b.took == 0 && b.reused {
		value = dim.render("reused")
	}
	limit := fmt.Sprintf("┃ %-3s", explain.Duration(b.limit))
	barWidth := width - timingLabelWidth - textWidth(limit) - timingValueWidth
	drawn := markCalls(bar(b.took, b.limit, barWidth, "·"), b.calls, b.limit)
	return fit(b.label, timingLabelWidth) + drawn + dim.render(limit) + padLeft(value, timingValueWidth)
}

func progressText(t sender.Timing, limit time.Duration) string {
	switch {
	case t.Total > limit:
		return "past the limit; lingering for the response"
	case t.FirstByte > 0:
		return "first byte after " + explain.Duration(t.FirstByte) + ", reading the rest"
	case t.Write > 0:
		return "sent in " + explain.Duration(t.Write) + ", waiting for the first byte"
	case t.Reused || t.Connecting() > 0:
		return "sending"
	}
	return "connecting"
}

// nextStepLines says what happens next to a delivery that has failed.
func nextStepLines(r *row, width int, now time.Time) []string {
	a := r.Last()
	retry := fmt.Sprintf("retry %d/%d", a.Number, r.Retries)
	deadLetter := fmt.Sprintf("A dead letter; %s replays it.", keyName(keyReplay))
	text := ""
	switch {
	case r.Stage == dispatch.Waiting:
		text = fmt.Sprintf("%s in %s (Shopify waits %s)", retry, countdown(r.NextRetry.Sub(now)), explain.Duration(a.ShopifyWait))
	case r.Stage == dispatch.Paused:
		text = fmt.Sprintf("%s is paused; %s resumes, %s sends it now", retry, keyName(keyPause), keyName(keyRetryNow))
	case r.Dead && a.Number > explain.RemovalAfter:
		text = deadLetter + " In production, " + explain.Removal + "."
	case r.Dead:
		text = deadLetter
	}
	return paragraph(text, width, warn)
}
