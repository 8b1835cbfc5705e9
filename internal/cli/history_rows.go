package cli

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"

	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

// printHistoryRows gives each delivery one row that fits the output. What has to be
// left out for that is in history show and in --json.
func printHistoryRows(io *streams, deliveries []history.Summary) error {
	const gap = "  "
	width := rowWidth(io.out)
	now := time.Now()
	table := make([][]string, len(deliveries))
	var widths [5]int
	for i, d := range deliveries {
		topic := shorten(termsafe.Line(cmp.Or(d.Topic, "-")), width*3/10)
		table[i] = []string{strconv.FormatInt(d.ID, 10), shortTime(d.Created, now), topic, resultMark(io, d.Delivery, d.Last()), attemptTime(d.Last())}
		for column, cell := range table[i] {
			widths[column] = max(widths[column], ansi.StringWidth(cell))
		}
	}
	for i, cells := range table {
		row := ""
		for column, cell := range cells {
			row += pad(cell, widths[column]) + gap
		}
		row += addressAndRemarks(deliveries[i].Delivery, width-ansi.StringWidth(row))
		if _, err := fmt.Fprintln(io.out, strings.TrimRight(row, " ")); err != nil {
			return err
		}
	}
	return nil
}

// shortTime is the time of day for today, and the date for any other day.
func shortTime(t, now time.Time) string {
	switch {
	case t.Format(time.DateOnly) == now.Format(time.DateOnly):
		return t.Format(time.TimeOnly)
	case t.Year() == now.Year():
		return t.Format("Jan 2")
	}
	return t.Format("Jan 2006")
}

// addressAndRemarks fits both into a width. The address gives way first: its host
// goes, then the middle of its path, then all of it.
func addressAndRemarks(d history.Delivery, width int) string {
	const gap, shortestPath = "  ", 8
	notes := termsafe.Line(strings.Join(remarks(d), gap))
	room := width
	if notes != "" {
		room -= ansi.StringWidth(gap + notes)
	}
	address := strings.TrimPrefix(d.URL, "http://")
	if u, err := url.Parse(d.URL); err == nil && len(address) > room {
		address = u.RequestURI()
	}
	address = termsafe.Line(address)
	if room < min(shortestPath, len(address)) {
		return shorten(notes, width)
	}
	return shorten(address, room) + gap + notes
}
