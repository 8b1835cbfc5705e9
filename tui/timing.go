package tui

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/hookdrill/hookdrill/internal/advice"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/explain"
	"github.com/hookdrill/hookdrill/internal/termsafe"
	"github.com/hookdrill/hookdrill/sender"
)

// timingLines shows the attempt in flight, or else the latest, against the limits.
func timingLines(r *row, width int, now time.Time) []string {
	a := r.Last()
	t, result := a.Timing, resultOf(a)
	connecting := t.Connecting()
	if r.Stage == dispatch.InFlight {
		t, result = r.Timing, accent.on(spinner(now))
		t.Total, connecting = now.Sub(r.Started), t.Connecting()
		if connecting == 0 && !t.Reused {
			connecting = t.Total
		}
	} else if a.Outcome == sender.ConnectTimeout {
		connecting = max(connecting, t.Total)
	}
	lines := []string{
		result + " " + bold.on(termsafe.Line(r.Topic)) + dim.on(" → "+termsafe.Line(strings.TrimPrefix(r.URL, "http://"))),
		limitLine("connect", connecting, r.ConnectTimeout, t.Reused, width),
		limitLine("total", t.Total, r.Timeout, false, width),
	}
	if r.Stage == dispatch.InFlight {
		return append(lines, hang(spaces(8), progress(t, r.Timeout), width, dim)...)
	}
	if a.Advice.Action == advice.SetTarget || a.Advice.Action == advice.StartServer || a.Advice.Action == advice.RespondSooner {
		a.Advice.Fix += "; here, press o"
	}
	cause := paragraph(a.Advice.String(), width, bad)
	if a.OK {
		cause = paragraph(a.Advice.String(), width, warn)
	}
	return slices.Concat(lines, cause, outlook(r, width, now), stepLines(t, width))
}

func limitLine(name string, took, limit time.Duration, reused bool, width int) string {
	length := limitInk(took, limit, plain).on(padLeft(explain.Duration(took), 7))
	if took == 0 && reused {
		length = dim.on(" reused")
	}
	edge := "┃ " + fit(explain.Duration(limit), max(len(explain.Duration(limit)), 3))
	return fit(name, 8) + bar(took, limit, width-8-cells(edge)-8, "·") + dim.on(edge) + " " + length
}

func progress(t sender.Timing, limit time.Duration) string {
	switch {
	case t.Total > limit:
		return "past the limit; lingering for the answer"
	case t.FirstByte > 0:
		return "first byte after " + explain.Duration(t.FirstByte) + ", reading the rest"
	case t.Write > 0:
		return "sent in " + explain.Duration(t.Write) + ", waiting for the first byte"
	case t.Reused || t.Connecting() > 0:
		return "sending"
	}
	return "connecting"
}

// stepLines is a waterfall of where an attempt's time went.
func stepLines(t sender.Timing, width int) []string {
	waited, read := t.Total-t.Connecting()-t.Write, time.Duration(0)
	if t.FirstByte > 0 && t.FirstByte <= t.Total {
		read = t.Total - t.FirstByte
	}
	if t.Write == 0 {
		return nil
	}
	lines := []string{""}
	room, before := width-21, time.Duration(0)
	for _, step := range []struct {
		name string
		took time.Duration
	}{{"dns", t.DNS}, {"tcp", t.Connect}, {"tls", t.TLS}, {"write", t.Write}, {"wait", waited - read}, {"read", read}} {
		if step.took <= 0 {
			continue
		}
		from := min(int(float64(before)/float64(t.Total)*float64(room)), room-1)
		before += step.took
		to := max(int(float64(before)/float64(t.Total)*float64(room)), from+1)
		lines = append(lines, dim.on(fit(step.name, 8))+fit(spaces(from)+accent.on(strings.Repeat("━", to-from)), room)+padLeft(explain.Duration(step.took), 13))
	}
	return lines
}

// outlook says what happens to a delivery next.
func outlook(r *row, width int, now time.Time) []string {
	a := r.Last()
	retry := fmt.Sprintf("retry %d/%d", a.Number, r.Retries)
	switch {
	case r.Stage == dispatch.Waiting:
		return paragraph(fmt.Sprintf("%s in %s (Shopify waits %s)", retry, countdown(r.NextRetry.Sub(now)), explain.Duration(a.ShopifyWait)), width, warn)
	case r.Stage == dispatch.Paused:
		return paragraph(retry+" is paused; p resumes, n sends it now", width, warn)
	case r.Dead && a.Number > explain.RemovalAfter:
		return paragraph("A dead letter; r replays it. In production, "+explain.Removal+".", width, warn)
	case r.Dead:
		return paragraph("A dead letter; r replays it.", width, warn)
	}
	return nil
}
