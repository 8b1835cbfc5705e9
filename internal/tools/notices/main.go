// Notices writes the licences of the modules that are linked into hookdrill,
// which have to travel with a binary. From the top of the repository:
//
//	go run ./internal/tools/notices NOTICES.txt
package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("name the file to write")
	}
	text, err := notices()
	if err == nil {
		err = os.WriteFile(os.Args[1], text, 0o666)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func notices() ([]byte, error) {
	var modules []string
	for _, system := range []string{"linux", "darwin", "windows"} {
		list := exec.Command("go", "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", ".")
		list.Env, list.Stderr = append(os.Environ(), "GOOS="+system), os.Stderr
		out, err := list.Output()
		if err != nil {
			return nil, err
		}
		modules = slices.AppendSeq(modules, strings.Lines(string(out)))
	}
	goroot, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return nil, err
	}
	slices.Sort(modules)

	// The practice shop's schemas are made from this npm package.
	const schemas = "@shopify/dev-mcp internal/shop/schemas"

	var text []byte
	for _, module := range append(slices.Compact(modules), schemas, "Go "+string(goroot)) {
		name, folder, _ := strings.Cut(strings.TrimSpace(module), " ")
		files, _ := filepath.Glob(filepath.Join(folder, "[Ll][Ii][Cc][Ee][Nn]*")) // the pattern is well formed
		text = fmt.Appendf(text, "==== %s\n\n", name)
		if len(files) == 0 {
			text = append(text, "It has no licence file; see its README.\n\n"...)
		}
		for _, file := range files {
			licence, err := os.ReadFile(file)
			if err != nil {
				return nil, err
			}
			text = append(append(text, licence...), '\n')
		}
	}
	return text, nil
}
