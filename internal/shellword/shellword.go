// Package shellword quotes arguments for the commands that hookdrill suggests,
// so that they can be pasted into this system's shell.
package shellword

import (
	"runtime"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// Quote returns a word as the shell must be given it.
func Quote(word string) string {
	const safe = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.=:/@+,"
	switch {
	case word != "" && strings.Trim(word, safe) == "":
		return word
	case runtime.GOOS == "windows":
		return forCmd(word)
	}
	quoted, err := syntax.Quote(word, syntax.LangBash)
	if err != nil { // a NUL, which no argument can hold
		return strconv.Quote(word)
	}
	return quoted
}

// forCmd quotes for the program, which doubles backslashes before a quote, and
// then for cmd.exe, where quotes hide neither a variable nor another quote.
func forCmd(word string) string {
	quoted, backslashes := `"`, 0
	for _, r := range word {
		if r == '"' {
			quoted += strings.Repeat(`\`, backslashes+1)
		}
		backslashes++
		if r != '\\' {
			backslashes = 0
		}
		quoted += string(r)
	}
	quoted += strings.Repeat(`\`, backslashes) + `"`
	if !strings.ContainsAny(word, `"%`) {
		return quoted
	}
	var escaped strings.Builder
	for _, r := range quoted {
		if strings.ContainsRune(`"%^&|<>()`, r) {
			escaped.WriteByte('^')
		}
		escaped.WriteRune(r)
	}
	return escaped.String()
}
