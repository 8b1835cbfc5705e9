package tui

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strconv"
	"strings"
	"testing"

	"github.com/hookdrill/hookdrill/internal/advice"
)

func TestEveryActionIsWordedWithAKey(t *testing.T) {
	file, err := parser.ParseFile(token.NewFileSet(), "../internal/advice/advice.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	actions := 0
	ast.Inspect(file, func(node ast.Node) bool {
		spec, ok := node.(*ast.ValueSpec)
		if !ok || len(spec.Values) != 1 {
			return true
		}
		if kind, ok := spec.Type.(*ast.Ident); ok && kind.Name == "Action" && spec.Names[0].Name != "CommandOnly" { // No key does that job.
			actions++
			name, _ := strconv.Unquote(spec.Values[0].(*ast.BasicLit).Value)
			text := adviceText(advice.Advice{Cause: "the cause", Fix: "use --flag", Action: advice.Action(name)})
			if strings.Contains(text, "--flag") || strings.Contains(text, "%!") || !strings.HasPrefix(text, "the cause") {
				t.Errorf("%s reads %q", name, text)
			}
		}
		return true
	})
	if actions == 0 {
		t.Error("no action was found")
	}
}

func TestAHandlerThatIsDownIsExplainedWithAKey(t *testing.T) {
	h := newHandler(t)
	s := start(t, options(t, h, "retry=false"))
	h.Close()
	s.keys("enter").see("nothing is listening", "press o")
	if strings.Contains(s.screen(), "--to") {
		t.Errorf("a flag is named:\n%s", s.screen())
	}
}
