package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"strings"
	"testing"
)

func TestExportedNames(t *testing.T) {
	today := facts{}
	for _, pkg := range []string{"sender", "fixtures"} {
		for _, file := range must(filepath.Glob("../../" + pkg + "/*.go")) {
			if strings.HasSuffix(file, "_test.go") {
				continue
			}
			source := must(parser.ParseFile(token.NewFileSet(), file, nil, 0))
			ast.FileExports(source)
			ast.Inspect(source, func(node ast.Node) bool { return today.addDeclaration(pkg+".", node) })
		}
	}
	today.keep(t, "exports.txt")
}

// addDeclaration reports whether there may be more declarations inside the node.
func (f facts) addDeclaration(prefix string, node ast.Node) bool {
	switch node := node.(type) {
	case *ast.FuncDecl:
		if node.Recv != nil {
			receiver := types.ExprString(node.Recv.List[0].Type)
			if !ast.IsExported(strings.TrimPrefix(receiver, "*")) {
				return false
			}
			prefix += "(" + receiver + ")."
		}
		f[prefix+node.Name.Name+typeList(node.Type.Params)+" "+typeList(node.Type.Results)] = true
	case *ast.ValueSpec:
		for _, name := range node.Names {
			f[prefix+name.Name] = true
		}
	case *ast.TypeSpec:
		structure, isStruct := node.Type.(*ast.StructType)
		if !isStruct {
			f[prefix+node.Name.Name+" "+types.ExprString(node.Type)] = true
			return false
		}
		f[prefix+node.Name.Name+" struct"] = true
		for _, field := range structure.Fields.List {
			for _, name := range field.Names {
				f[prefix+node.Name.Name+"."+name.Name+" "+types.ExprString(field.Type)] = true
			}
		}
	default:
		return true
	}
	return false
}

// typeList leaves out the names of parameters, which no caller depends on.
func typeList(fields *ast.FieldList) string {
	var list []string
	if fields != nil {
		for _, field := range fields.List {
			for range max(len(field.Names), 1) {
				list = append(list, types.ExprString(field.Type))
			}
		}
	}
	return "(" + strings.Join(list, ", ") + ")"
}
