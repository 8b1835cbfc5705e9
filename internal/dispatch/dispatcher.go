// Package dispatch is the one path from "send this topic" to recorded attempts.
// Every front end calls it.
//
// A [Dispatcher] holds the current [Setup]. An [Aim] adds the target, and turns
// a [Spec] into a [Plan] of signed deliveries. A [Run] sends plans, retries
// them, records them and tells its observer.
package dispatch

import (
	"cmp"
	"maps"
	"sync"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/history"
)

// Options are what the user said on the command line.
type Options struct {
	App appconfig.Options
	// Given holds settings by name. They outrank the environment and all files.
	Given map[string]appconfig.Setting
	// Headers are "Name: value" lines.
	Headers []string
	// Home is the history's folder; "" is the user's.
	Home string
}

// A Dispatcher is safe for concurrent use.
type Dispatcher struct {
	History *history.Store

	mu      sync.Mutex
	options Options
	setup   *Setup
}

// Open reads the app's config and settles the settings. It needs neither a
// secret nor a target, and touches no history file yet.
func Open(o Options) (*Dispatcher, error) {
	setup, err := load(o, nil)
	if err != nil {
		return nil, err
	}
	store := history.Open(cmp.Or(o.Home, history.Dir()), setup.HistoryLimit)
	return &Dispatcher{History: store, options: o, setup: setup}, nil
}

// Setup returns the app and the settings as they are now.
func (d *Dispatcher) Setup() *Setup {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.setup
}

// Change applies all of these settings or none, and reads the app's files
// again; with nil it does only that. An empty value takes a given setting
// back. Deliveries under way keep the settings that they began with.
func (d *Dispatcher) Change(given map[string]appconfig.Setting) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	o := d.options
	o.Given = map[string]appconfig.Setting{}
	maps.Copy(o.Given, d.options.Given)
	maps.Copy(o.Given, given)
	setup, err := load(o, d.setup)
	if err != nil {
		return err
	}
	if setup.line != d.setup.line {
		d.setup.line.client.Close()
	}
	d.options, d.setup = o, setup
	return nil
}

// Close releases the connections and the history.
func (d *Dispatcher) Close() {
	d.Setup().line.client.Close()
	_ = d.History.Close() // every write has been committed, or reported
}
