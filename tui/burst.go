package tui

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/burst"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// A burstDialog shows a burst's report as it grows.
type burstDialog struct {
	page
	report burst.Report
	stop   context.CancelFunc
}

func (m *model) askBurst() {
	picked := m.topics.picked()
	switch {
	case m.burst != nil && !m.burst.report.Done:
		m.dialog = m.burst
		return
	case picked.topic == "":
		m.say(plain, "no topic matches; esc clears the search")
		return
	}
	m.dialog = newForm("Burst", "Send many different deliveries of "+picked.topic+", as a flash sale does.", []field{
		{label: "Count", empty: strconv.Itoa(burst.DefaultCount), help: "How many in all."},
		{label: "Duration", empty: "until the count is reached", help: "Stop after this long, such as 30s."},
		{label: "Rate", empty: "as fast as possible", help: "Deliveries a second. Time then counts from when each was due."},
		{label: "Concurrency", empty: strconv.Itoa(burst.DefaultConcurrency), help: "The most in flight at once."},
	}, func(values []string) error {
		o, err := burstOptions(m.specOf(picked), values)
		if err != nil {
			return err
		}
		start := func(confirmed bool) {
			o.Confirmed = confirmed
			m.runBurst(picked, o)
		}
		if s := m.setup(); s.SetByFlag("shop") || s.Shop == fixtures.DefaultShop {
			start(false)
		} else {
			m.askShop("A burst can make the app flood the store with API calls.", s.Shop, start)
		}
		return nil
	})
}

func burstOptions(spec plan.Request, values []string) (o burst.Options, err error) {
	o.Requests = []plan.Request{spec}
	count, duration, rate, concurrency := cmp.Or(values[0], "0"), cmp.Or(values[1], "0s"), cmp.Or(values[2], "0"), cmp.Or(values[3], "0")
	if o.Count, err = strconv.Atoi(count); err != nil {
		return o, fmt.Errorf("the count %.20q is not a whole number; use one such as 1000", count)
	}
	if o.Duration, err = settings.ParseDuration(duration); err != nil {
		return o, err
	}
	if o.Rate, err = strconv.ParseFloat(rate, 64); err != nil {
		return o, fmt.Errorf("the rate %.20q is not a number; use one such as 200", rate)
	}
	if o.Concurrency, err = strconv.Atoi(concurrency); err != nil {
		return o, fmt.Errorf("the concurrency %.20q is not a whole number; use one such as 32", concurrency)
	}
	return o, o.Check()
}

func (m *model) runBurst(picked pick, o burst.Options) {
	o.Requests = []plan.Request{m.specOf(picked)} // anew, as the user may have just given it a path
	m.withAim(func() { m.runBurst(picked, o) }, func(aim plan.Planner) error {
		ctx, stop := context.WithCancel(m.ctx)
		defer stop()
		d := &burstDialog{page: page{title: "Burst of " + picked.topic, width: 90}, stop: stop}
		d.lines = d.reportLines
		m.mailbox.post(func() { m.burst, m.dialog = d, d })
		report, err := burst.Run(ctx, m.run, aim, o, func(r burst.Report) { m.mailbox.post(func() { d.report = r }) })
		m.mailbox.post(func() {
			d.report = report
			if d.report.Done = true; m.dialog != d && err == nil {
				m.say(plain, "burst: "+report.Headline())
			} else if m.dialog == d && err != nil {
				m.dialog = nil
			}
		})
		return err
	})
}

func (d *burstDialog) reportLines(width int) []string {
	if d.report.Done {
		return d.report.Lines(width)
	}
	done := int(d.report.Progress() * float64(width))
	lines := []string{accent.on(strings.Repeat("━", done)) + dim.on(strings.Repeat("·", width-done))}
	if d.report.Sent+d.report.InFlight == 0 {
		return lines
	}
	return append(lines, d.report.Lines(width)...)
}

func (d *burstDialog) hints() string {
	if d.report.Done {
		return d.page.hints()
	}
	return "esc stop,b hide and go on,↑↓ scroll"
}

func (d *burstDialog) press(key tea.KeyMsg) bool {
	if closes(key) && !d.report.Done {
		d.stop()
		return false
	}
	return key.String() == "b" || d.page.press(key)
}
