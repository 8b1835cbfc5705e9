package drill

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/settings"
	"github.com/hookdrill/hookdrill/internal/shellword"
	"github.com/hookdrill/hookdrill/sender"
)

// repeat is the command that runs this drill again, on this route alone.
func (t *trial) repeat() string {
	topics, drills := t.topics(), []string{t.name}
	if t.after != nil {
		topics, drills = append(t.after.topics(), topics...), []string{t.after.name, t.name}
	}
	words := slices.Concat([]string{"hookdrill", "check"}, slices.Compact(topics), []string{"--only", strings.Join(slices.Compact(drills), ",")},
		t.appFlags(), t.targetFlags(), t.settingFlags(), t.payloadFlags(), t.drillFlags())
	for i, word := range words {
		words[i] = shellword.Quote(t.hideSecrets(word))
	}
	return strings.Join(words, " ")
}

// topics is empty for a drill of the whole app.
func (t *trial) topics() []string {
	if t.scope == once && t.aim.App.File != "" {
		return nil
	}
	return append(slices.Clone(t.also), t.sub.Topic)
}

func (c *check) appFlags() (words []string) {
	app := c.aim.App
	here, _ := os.Getwd() // without one, --path is added
	if below, err := filepath.Rel(app.Dir, here); err != nil || !filepath.IsLocal(below) {
		words = append(words, "--path", app.Dir)
	}
	if parts := strings.Split(filepath.Base(app.File), "."); len(parts) == 4 { // shopify.app.NAME.toml
		words = append(words, "--config", parts[2])
	}
	return words
}

// given reports whether a setting came from the command line or the UI. Any other is found again.
func (c *check) given(name string) bool {
	s := c.aim.Setting(name)
	return s.Value != "" && s.Source != settings.Default && s.Source.Kind != settings.FromApp
}

func (t *trial) targetFlags() []string {
	target := t.aim.Target
	ambiguous := t.scope != once && len(t.also) == 0 && target.Path == "" && len(t.aim.App.RoutesFor(t.sub.Topic)) > 1
	if ambiguous {
		target.Path = t.sub.Path
	} else if !t.given("to") {
		return nil
	}
	return []string{"--to", strings.TrimPrefix(target.String(), "localhost:")}
}

func (c *check) settingFlags() (words []string) {
	for _, name := range []string{"shop", "api-version", "provider", "delivery-method", "timeout", "connect-timeout", "ca"} {
		if c.given(name) {
			words = append(words, "--"+name, c.aim.Setting(name).Value)
		}
	}
	if c.aim.Insecure && c.given("insecure") {
		words = append(words, "--insecure")
	}
	if c.aim.AllowRemote {
		words = append(words, "--allow-remote")
	}
	for _, h := range c.typedHeaders() {
		if !confidential(h) {
			words = append(words, "--header", h.Name+": "+h.Value)
		}
	}
	return words
}

func (c *check) typedHeaders() sender.Headers {
	return slices.DeleteFunc(slices.Clone(c.aim.Headers), func(h sender.Header) bool {
		return slices.Contains(c.aim.App.Headers(), h.Name+": "+h.Value)
	})
}

func confidential(h sender.Header) bool {
	return h.Value != "" && slices.ContainsFunc([]string{"auth", "cookie", "key", "pass", "secret", "token"},
		func(word string) bool { return strings.Contains(strings.ToLower(h.Name), word) })
}

func (t *trial) payloadFlags() (words []string) {
	if t.BodyFile != "" {
		words = append(words, "--body", t.BodyFile)
	}
	if t.Payload.Case != "" && strings.EqualFold(t.sub.start.Case, strings.TrimSpace(t.Payload.Case)) {
		words = append(words, "--case", t.sub.start.Case)
	}
	for _, change := range t.sub.start.Changes {
		words = append(words, change.Flag(), change.String())
	}
	return words
}

func (t *trial) drillFlags() (words []string) {
	if t.counts && t.CountCmd != "" {
		words = append(words, "--count-cmd", t.CountCmd)
	}
	if t.states && t.StateCmd != "" {
		words = append(words, "--state-cmd", t.StateCmd)
	}
	if len(words) > 0 && t.Settle != 0 {
		words = append(words, "--settle", t.Settle.String())
	}
	if t.Destructive {
		words = append(words, "--destructive")
	}
	return words
}

// leftOut names the flags that a repeat command needs and does not hold.
func (c *check) leftOut() (flags []string) {
	if found, _ := c.aim.App.Secret(""); found.Reveal() != c.aim.Secret.Reveal() {
		flags = append(flags, "--secret")
	}
	if !c.PreviousSecret.IsZero() {
		flags = append(flags, "--previous-secret")
	}
	if slices.ContainsFunc(c.typedHeaders(), confidential) {
		flags = append(flags, "--header")
	}
	return flags
}
