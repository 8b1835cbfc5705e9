//go:build e2e

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// An adviceSection is one heading's worth of docs/drills.md, which names the drills that its code passes.
type adviceSection struct {
	t    *testing.T
	text string
}

func readAdvice(t *testing.T, heading string) adviceSection {
	t.Helper()
	manual, err := os.ReadFile("../../docs/drills.md")
	if err != nil {
		t.Fatal(err)
	}
	_, text, found := strings.Cut(string(manual), "### "+heading+"\n\n")
	if !found {
		t.Fatalf("docs/drills.md has no section %q", heading)
	}
	text, _, _ = strings.Cut(text, "\n#")
	return adviceSection{t: t, text: text}
}

// drills returns those that the section's first line names.
func (s adviceSection) drills() []string {
	s.t.Helper()
	claim, _, _ := strings.Cut(s.text, "\n")
	var names []string
	for _, match := range regexp.MustCompile("`([a-z-]+)`").FindAllStringSubmatch(claim, -1) {
		names = append(names, match[1])
	}
	if len(names) == 0 {
		s.t.Fatalf("%q names no drill", claim)
	}
	return names
}

func (s adviceSection) codeBlock(language string) string {
	return s.find("(?s)```" + language + "\n(.*?)```")
}

func (s adviceSection) tableCell(language string) string {
	return s.find(`\| ` + language + " \\| `(.*)` \\|")
}

func (s adviceSection) find(pattern string) string {
	s.t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(s.text)
	if match == nil {
		s.t.Fatalf("the section has nothing like %s", pattern)
	}
	return match[1]
}

// adviceServer puts the manual's snippets in the place of a frame's markers, and returns the file.
func adviceServer(t *testing.T, frame, blockLanguage, rowLanguage string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(servers, "advice", frame))
	if err != nil {
		t.Fatal(err)
	}
	filled := strings.NewReplacer(
		"THE_ROUTE", readAdvice(t, verifyHeading).codeBlock(blockLanguage),
		"THE_EMAIL", readAdvice(t, missingHeading).tableCell(rowLanguage),
		"THE_SQL", readAdvice(t, storeHeading).codeBlock("sql"),
	).Replace(string(text))

	folder := t.TempDir()
	if err := os.Symlink(filepath.Join(servers, "node_modules"), filepath.Join(folder, "node_modules")); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(folder, frame)
	if err := os.WriteFile(file, []byte(filled), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

const (
	verifyHeading  = "Verify the raw bytes, then respond"
	missingHeading = "Let every part be missing"
	storeHeading   = "Store once, and keep the newest"
)

// wantAdvicePasses wants a full pass, on every topic, of each drill that the sections name.
func wantAdvicePasses(t *testing.T, port string, headings []string, flags ...string) {
	t.Helper()
	var drills []string
	for _, heading := range headings {
		drills = append(drills, readAdvice(t, heading).drills()...)
	}
	args := []string{"check", "--to", "127.0.0.1:" + port + "/webhooks", "--strict", "--only", strings.Join(drills, ",")}
	var passed []string
	for _, line := range newUser(t).lines(0, append(args, flags...)...) {
		if line.Get("verdict").Str != "pass" {
			t.Errorf("no pass: %s", line.Raw)
		}
		passed = append(passed, line.Get("drill").Str)
	}
	for _, drill := range drills {
		if !slices.Contains(passed, drill) {
			t.Errorf("%s did not run", drill)
		}
	}
}

func withSecret(cmd *exec.Cmd) *exec.Cmd {
	cmd.Env = append(os.Environ(), "SHOPIFY_API_SECRET="+secret)
	return cmd
}

func TestTheManualsAdviceForExpress(t *testing.T) {
	file := adviceServer(t, "express.mjs", "js", "JavaScript")
	port := start(t, withSecret(exec.Command("node", file)))
	wantAdvicePasses(t, port, []string{verifyHeading, missingHeading})
}

func TestTheManualsAdviceForPHP(t *testing.T) {
	port := startPHP(t, adviceServer(t, "router.php", "php", "PHP"))
	wantAdvicePasses(t, port, []string{verifyHeading, missingHeading})
}

func TestTheManualsAdviceForFlaskAndSQL(t *testing.T) {
	file := adviceServer(t, "app.py", "python", "Python")
	port := start(t, withSecret(exec.Command("/usr/bin/python3", file)))
	folder := filepath.Dir(file)
	wantAdvicePasses(t, port, []string{verifyHeading, missingHeading, storeHeading},
		"--count-cmd", "wc -l < '"+folder+"/mails'", "--state-cmd", "cat '"+folder+"'/$HOOKDRILL_RESOURCE_ID")
}
