package tui

import (
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/tools/generated"
)

func TestKeysAreUniqueAndFitTheHelp(t *testing.T) {
	seen := map[string]bool{}
	for _, group := range commandGroups() {
		for _, c := range group.commands {
			for _, key := range c.binding.Keys() {
				if seen[key] {
					t.Errorf("%q is bound twice", key)
				}
				seen[key] = true
			}
		}
	}
	for _, line := range helpLines(76) {
		if textWidth(line) > 76 {
			t.Errorf("too wide for 80 columns: %s", line)
		}
	}
}

func TestReferenceIsCurrent(t *testing.T) {
	page := "# Keys\n\nThe keys of [the terminal UI](ui.md), as `?` shows them. " + generated.Notice + "\n"
	for _, group := range commandGroups() {
		page += "\n## " + group.name + "\n\n| Keys | Action |\n|---|---|\n"
		for _, c := range group.commands {
			page += "| `" + strings.Join(c.binding.Keys(), "` `") + "` | " + c.description + " |\n"
		}
	}
	generated.Check(t, "../docs/keys.md", page)
}
