package tui

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/plan"
	"github.com/hookdrill/hookdrill/internal/settings"
)

const (
	// targetInterval is how often the app's files are read and its port is looked up.
	targetInterval = time.Second
	// probeIntervalWhileUp is how often a handler that is up is probed. One that is down is probed every round.
	probeIntervalWhileUp = 5 * time.Second
)

// A targetStatus is where the handler is, and whether it listens.
type targetStatus struct {
	target settings.Target
	up     bool
	// problem says why there is no target.
	problem string
}

// A targetMonitor is what the header knows of the handler.
type targetMonitor struct {
	status targetStatus
	// recheck makes watchTarget probe at once.
	recheck signal
	// closesConnections is true for a server that keeps no connection alive. Such
	// dev servers (php -S) log every probe, so they are not probed while they are up.
	closesConnections atomic.Bool
}

// noteAttempt asks for a probe when an attempt contradicts what the header says.
func (t *targetMonitor) noteAttempt(u dispatch.Update) {
	a := u.Last()
	if a.Status != 0 {
		t.closesConnections.Store(!a.KeptAlive)
	}
	wentToTarget := strings.HasPrefix(u.URL, t.status.target.Origin)
	if wentToTarget && a.Outcome.Reached() != t.status.up {
		t.recheck.send()
	}
}

// watchTarget follows the app's files, its port, and whether that port is open.
// It posts only changes, so an idle screen is never redrawn.
func (m *model) watchTarget() {
	ticker := time.NewTicker(targetInterval)
	defer ticker.Stop()
	var known targetStatus
	var lastProbe time.Time
	fingerprint := configFingerprint(m.config())
	recheckWanted := false
	for {
		status := m.findTarget()
		// A run knows whether its app listens, so that one is not probed.
		if status.problem == "" && m.config().Run == nil {
			stillUp := known.up && known.target == status.target
			probeDue := time.Since(lastProbe) >= probeIntervalWhileUp && !m.target.closesConnections.Load()
			status.up = true
			if !stillUp || probeDue || recheckWanted {
				status.up = plan.IsListening(m.ctx, m.config(), status.target.Origin)
				lastProbe = time.Now()
			}
		}
		if status != known {
			known = status
			m.mailbox.post(func() { m.setTargetStatus(status) })
		}
		fingerprint = m.reloadConfig(fingerprint)

		select {
		case <-m.ctx.Done():
			return
		case <-ticker.C:
			recheckWanted = false
		case <-m.target.recheck:
			recheckWanted = true
		}
	}
}

// findTarget looks up the address, but does not probe it.
func (m *model) findTarget() targetStatus {
	target, err := m.config().FindTarget(m.ctx)
	if _, several := errors.AsType[*settings.SeveralPortsError](err); several {
		return targetStatus{problem: fmt.Sprintf("several ports; %s asks which", keyName(keyEnter))}
	}
	if err != nil {
		return targetStatus{problem: fmt.Sprintf("no target; %s sets one", keyName(keySettings))}
	}
	return targetStatus{target: target}
}

func (m *model) setTargetStatus(status targetStatus) {
	m.target.status = status
	if !status.up && status.target.Source == sourcePortPrompt {
		// The dev server has moved on, so forget the port that the user picked.
		// This fails only while a file is broken, which reloadConfig reports.
		_ = m.changeSettings(map[string]settings.Setting{"to": {Value: status.target.Path, Source: sourceSettingsForm}})
	}
}

// reloadConfig reads the app's files again, and tells the UI if that changed
// anything. It takes the fingerprint that it last returned.
func (m *model) reloadConfig(before string) (after string) {
	err := m.dispatcher.Change(nil)
	after = configFingerprint(m.config())
	if err != nil {
		after = err.Error()
	}
	if after != before {
		m.mailbox.post(func() {
			m.refreshTopics()
			if err != nil {
				m.showError(err)
			}
		})
	}
	return after
}

// configFingerprint changes whenever something that the screen shows of a config does.
func configFingerprint(c *settings.Config) string {
	text := fmt.Sprint(catalog.Topics(c.App), c.App.Warnings, c.Secret.Source(), c.Shop, c.Setting("api-version"), c.Provider, c.Method, c.Retries)
	for _, route := range c.App.Routes {
		text += fmt.Sprint(route.URI, route.Filter, route.IncludeFields)
	}
	return text
}
