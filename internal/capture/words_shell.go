package capture

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

var errNeedsShell = errors.New("the curl command needs a variable or another command, and nothing in a capture is run; put the value in its place")

// shellCommands reads the curl commands of a POSIX or Bash script. Of all other
// commands it knows only what a plain printf would print. The parser itself
// refuses a script that nests deeper than 10,000 levels.
func shellCommands(script string) ([]command, error) {
	script = strings.ToValidUTF8(script, "\x00")
	if strings.Contains(script, "\x00") {
		return nil, errors.New("the curl command is not UTF-8 text; save it as UTF-8")
	}
	if unquotedSize(script) > maxUnquoted {
		return nil, fmt.Errorf("the curl command has more than %d MiB outside its quotes; quote the body, and remove any other text", maxUnquoted>>20)
	}
	lines := strings.Split(script, "\n")
	for i, line := range lines {
		if trimmed := strings.TrimRight(line, " \t"); strings.HasSuffix(trimmed, ` \`) {
			lines[i] = trimmed // a pasted line often has spaces after its backslash
		}
	}
	var commands []command
	for stmt, err := range syntax.NewParser().StmtsSeq(strings.NewReader(strings.Join(lines, "\n"))) {
		if err != nil {
			return nil, fmt.Errorf("the curl command is broken at %w; copy it again, whole", err)
		}
		if commands, err = appendCurls(commands, stmt); err != nil {
			return nil, err
		}
		if len(commands) > maxRequests {
			return nil, errTooMany
		}
	}
	return commands, nil
}

// maxUnquoted bounds the parser's memory, which is some 100 times what it reads
// outside quotes.
const maxUnquoted = 2 << 20

// unquotedSize counts the bytes that can begin a word or a part of one.
func unquotedSize(script string) (size int) {
	var quote byte
	for i := 0; i < len(script); i++ {
		c := script[i]
		if quote == 0 || quote == '"' && (c == '$' || c == '`') {
			size++
		}
		switch {
		case c == '\\' && quote != '\'':
			i++
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		}
	}
	return size
}

func appendCurls(commands []command, stmt *syntax.Stmt) ([]command, error) {
	var feed *syntax.Stmt
	for { // down to the first command of a pipe or a list, unless the last is curl
		pair, ok := stmt.Cmd.(*syntax.BinaryCmd)
		if !ok {
			break
		}
		stmt = pair.X
		if pair.Op == syntax.Pipe && isCurl(program(pair.Y)) {
			feed, stmt = pair.X, pair.Y
		} else if isCurl(program(pair.Y)) {
			return nil, errors.New("the curl commands are joined by && or ||; put each on a line of its own")
		}
	}
	if !isCurl(program(stmt)) {
		return commands, nil
	}
	words, err := wordTexts(stmt.Cmd.(*syntax.CallExpr).Args)
	cmd := command{words: words}
	if feed != nil && err == nil {
		var text string
		text, err = printed([]*syntax.Stmt{feed})
		cmd.stdin = &text
	}
	return append(commands, cmd), err
}

func program(stmt *syntax.Stmt) string {
	if call, ok := stmt.Cmd.(*syntax.CallExpr); ok && len(call.Args) > 0 {
		return call.Args[0].Lit()
	}
	return ""
}

// printed returns what statements would print, if each is printf with a format alone.
func printed(stmts []*syntax.Stmt) (string, error) {
	if len(stmts) == 1 {
		if block, ok := stmts[0].Cmd.(*syntax.Block); ok {
			stmts = block.Stmts
		}
	}
	var out strings.Builder
	for _, stmt := range stmts {
		if program(stmt) != "printf" {
			return "", errNeedsShell
		}
		words, err := wordTexts(stmt.Cmd.(*syntax.CallExpr).Args)
		if err != nil || len(words) != 2 {
			return "", errNeedsShell
		}
		out.WriteString(unescapeC(strings.ReplaceAll(words[1], "%%", "%")))
	}
	return out.String(), nil
}

func wordTexts(words []*syntax.Word) ([]string, error) {
	texts := make([]string, len(words))
	for i, word := range words {
		var err error
		if texts[i], err = wordText(word.Parts, false); err != nil {
			return nil, err
		}
	}
	return texts, nil
}

func wordText(parts []syntax.WordPart, inQuotes bool) (string, error) {
	var out strings.Builder
	for _, part := range parts {
		var text string
		var err error
		switch p := part.(type) {
		case *syntax.Lit:
			text = unescapeShell(p.Value, inQuotes)
		case *syntax.SglQuoted:
			text = p.Value
			if p.Dollar {
				text = unescapeC(text)
			}
		case *syntax.DblQuoted:
			text, err = wordText(p.Parts, true)
		case *syntax.CmdSubst:
			text, err = printed(p.Stmts)
		default:
			err = errNeedsShell
		}
		if err != nil {
			return "", err
		}
		out.WriteString(text)
	}
	return out.String(), nil
}

func unescapeShell(s string, inQuotes bool) string {
	var out []byte
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' && i+1 < len(s) && (!inQuotes || strings.IndexByte("$`\"\\", s[i+1]) >= 0) {
			i++
		}
		out = append(out, s[i])
	}
	return string(out)
}

// unescapeC reads the escapes that $'…' and printf share with Go.
func unescapeC(s string) string {
	var out []byte
	for {
		before, _, found := strings.Cut(s, `\`)
		out, s = append(out, before...), s[len(before):]
		if !found {
			return string(out)
		}
		quote := byte('\'')
		if strings.HasPrefix(s, `\"`) {
			quote = '"'
		}
		switch r, multibyte, rest, err := strconv.UnquoteChar(s, quote); {
		case err != nil:
			out, s = append(out, '\\'), s[1:]
		case multibyte:
			out, s = append(out, string(r)...), rest
		default:
			out, s = append(out, byte(r)), rest
		}
	}
}
