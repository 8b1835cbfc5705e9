package tui

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/charmbracelet/bubbles/key"
	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/burst"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// A burstDialog shows a burst's report as it grows.
type burstDialog struct {
	textDialog
	report burst.Report
	stop   context.CancelFunc
}

// openBurst shows the burst that is running, or else asks how to run one.
func (m *model) openBurst() {
	if m.burst != nil && !m.burst.report.Done {
		m.dialog = m.burst
		return
	}
	picked := m.topics.picked()
	if picked.topic == "" {
		m.showError(errNoTopic)
		return
	}
	fields := []formField{
		{label: "Count", placeholder: strconv.Itoa(burst.DefaultCount), help: "How many in all."},
		{label: "Duration", placeholder: "until the count is reached", help: "Stop after this long, such as 30s."},
		{label: "Rate", placeholder: "as fast as possible", help: "Deliveries a second. Time then counts from when each was due."},
		{label: "Concurrency", placeholder: strconv.Itoa(burst.DefaultConcurrency), help: "The most in flight at once."},
	}
	intro := "Send many different deliveries of " + picked.topic + ", as a flash sale does."
	m.dialog = newForm("Burst", intro, fields, func(values []string) error {
		o, err := parseBurstOptions(values[0], values[1], values[2], values[3])
		if err != nil {
			return err
		}
		o.Requests = []plan.Request{m.requestFor(picked)}
		if err := o.Check(); err != nil {
			return err
		}
		m.confirmBurst(picked, o)
		return nil
	})
}

// parseBurstOptions leaves an option at its default if its text is empty.
func parseBurstOptions(count, duration, rate, concurrency string) (o burst.Options, err error) {
	if o.Count, err = strconv.Atoi(cmp.Or(count, "0")); err != nil {
		return o, fmt.Errorf("the count %.20q is not a whole number; use one such as 1000", count)
	}
	if o.Duration, err = settings.ParseDuration(cmp.Or(duration, "0s")); err != nil {
		return o, err
	}
	if o.Rate, err = strconv.ParseFloat(cmp.Or(rate, "0"), 64); err != nil {
		return o, fmt.Errorf("the rate %.20q is not a number; use one such as 200", rate)
	}
	if o.Concurrency, err = strconv.Atoi(cmp.Or(concurrency, "0")); err != nil {
		return o, fmt.Errorf("the concurrency %.20q is not a whole number; use one such as 32", concurrency)
	}
	return o, nil
}

func (m *model) confirmBurst(picked topicCase, o burst.Options) {
	start := func(confirmed bool) {
		o.Confirmed = confirmed
		m.runBurst(picked, o)
	}
	if plan.IsGuarded(m.config(), plan.Request{Topic: picked.topic, Bulk: true}) {
		m.promptForShop("A burst can make the app flood the store with API calls.", m.config().Shop, start)
		return
	}
	start(false)
}

func (m *model) runBurst(picked topicCase, o burst.Options) {
	// The request is made again, since the user may have just given it a path.
	o.Requests = []plan.Request{m.requestFor(picked)}
	retry := func() { m.runBurst(picked, o) }
	m.withPlanner(retry, func(planner plan.Planner) error {
		ctx, stop := context.WithCancel(m.ctx)
		defer stop()
		d := &burstDialog{stop: stop}
		d.textDialog = textDialog{title: "Burst of " + picked.topic, width: dialogWidth, lines: d.reportLines}
		m.mailbox.post(func() {
			m.burst = d
			m.dialog = d
		})
		report, err := burst.Run(ctx, m.run, planner, o, func(progress burst.Report) {
			m.mailbox.post(func() { d.report = progress })
		})
		m.mailbox.post(func() { m.finishBurst(d, report, err) })
		return err
	})
}

func (m *model) finishBurst(d *burstDialog, report burst.Report, err error) {
	d.report = report
	d.report.Done = true
	visible := m.dialog == d
	switch {
	case visible && err != nil:
		m.dialog = nil // The status line will show the error.
	case !visible && err == nil:
		m.showMessage(plain, "burst: "+report.Headline())
	}
}

func (d *burstDialog) reportLines(width int) []string {
	if d.report.Done {
		return d.report.WordedLines(width, adviceText)
	}
	filled := int(d.report.Progress() * float64(width))
	lines := []string{accent.render(strings.Repeat("━", filled)) + dim.render(strings.Repeat("·", width-filled))}
	if d.report.Sent+d.report.InFlight == 0 {
		return lines
	}
	return append(lines, d.report.WordedLines(width, adviceText)...)
}

func (d *burstDialog) keys() []key.Binding {
	if d.report.Done {
		return d.textDialog.keys()
	}
	return []key.Binding{withHint(keyClose, "stop"), withHint(keyBurst, "hide and go on"), withHint(keyUpDown, "scroll")}
}

func (d *burstDialog) handleKey(msg tea.KeyMsg) bool {
	switch {
	case key.Matches(msg, keyClose) && !d.report.Done:
		d.stop()
		return false
	case key.Matches(msg, keyBurst):
		return true
	}
	return d.textDialog.handleKey(msg)
}
