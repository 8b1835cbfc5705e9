package tui

import (
	"context"
	"io"
	"strings"
	"sync"
	"time"

	tea "github.com/charmbracelet/bubbletea"

	"github.com/hookdrill/hookdrill/internal/catalog"
	"github.com/hookdrill/hookdrill/internal/demo"
	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/settings"
)

// A model is the whole state of the UI.
type model struct {
	ctx        context.Context
	stop       context.CancelFunc
	dispatcher *dispatch.Dispatcher
	run        *dispatch.Run
	workers    sync.WaitGroup
	mailbox    *mailbox
	terminal   io.Writer

	width, height int
	focus         pane
	zoomed        bool
	// previewing is true while the keys are about the picked topic, and false
	// while they are about the selected delivery.
	previewing bool

	topics     topicList
	preview    preview
	deliveries deliveryList
	detail     detail
	handler    handlerState
	status     status
	dialog     dialog

	edits     edits
	paths     map[string]string // for topics that have no route, as the user gave them
	check     *checkDialog
	burst     *burstDialog
	inspector string // its URL, once it runs

	commands []tea.Cmd // for Bubble Tea, when this update ends
	ticking  bool
}

func newModel(ctx context.Context, d *dispatch.Dispatcher, habits []demo.Habit, terminal io.Writer) *model {
	m := &model{dispatcher: d, mailbox: newMailbox(), terminal: terminal, previewing: true, paths: map[string]string{}}
	m.ctx, m.stop = context.WithCancel(ctx)
	m.run = d.Start(m.ctx, func(u dispatch.Update) { m.mailbox.post(func() { m.observe(u) }) })
	m.topics = newTopicList(catalog.Topics(d.Config().App), habits)
	m.deliveries = newDeliveryList()
	m.handler.look = make(chan struct{}, 1)
	m.say(warn, strings.Join(d.Config().App.Warnings, " · "))
	if d.Config().NoSecret != nil {
		m.askSecret(func() {})
	}
	return m
}

// close ends all work. It returns once the history has what was cut short.
func (m *model) close() {
	m.stop()
	m.workers.Wait()
	m.run.Wait()
}

func (m *model) setup() *settings.Config { return m.dispatcher.Config() }

func (m *model) Init() tea.Cmd {
	m.workers.Go(m.watchHandler)
	m.workers.Go(m.watchHistory)
	return m.mailbox.next(m.ctx)
}

// tick redraws what moves.
type tick struct{}

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.width, m.height = msg.Width, msg.Height
	case tea.KeyMsg:
		for _, key := range singleKeys(msg) {
			m.press(key)
		}
	case tea.MouseMsg:
		m.point(msg)
	case mail:
		for _, work := range msg {
			work()
		}
		m.command(m.mailbox.next(m.ctx))
	case tick:
		m.ticking = false
	}
	m.keepTicking()
	commands := m.commands
	m.commands = nil
	return m, tea.Batch(commands...)
}

func (m *model) command(cmd tea.Cmd) { m.commands = append(m.commands, cmd) }

// keepTicking lets the clock run only while a bar grows or a retry counts down.
func (m *model) keepTicking() {
	if !m.ticking && m.deliveries.moving() {
		m.ticking = true
		m.command(tea.Tick(50*time.Millisecond, func(time.Time) tea.Msg { return tick{} }))
	}
}

func (m *model) observe(u dispatch.Update) {
	if u.Warning != "" {
		m.say(warn, u.Warning)
	}
	m.deliveries.update(u)
	if u.Attempted {
		m.status.count(u)
		m.handler.learn(u)
	}
}
