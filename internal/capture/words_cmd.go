package capture

import "strings"

// forWindows knows a command written for cmd.exe by its carets.
func forWindows(script string) bool {
	line, _, _ := strings.Cut(script, "\n")
	before, _, caret := strings.Cut(line, ` ^"`)
	return caret && !strings.ContainsAny(before, `'"`) || strings.HasSuffix(strings.TrimSpace(line), " ^")
}

// windowsCommands reads a script in the two steps that Windows takes: cmd.exe
// removes carets and finds the lines' ends, then the program splits its line.
func windowsCommands(script string) []command {
	var commands []command
	var line []byte
	quoted := false
	for i := 0; i < len(script) && len(commands) <= maxRequests; i++ {
		switch c := script[i]; {
		case c == '^' && !quoted:
			if rest, joined := strings.CutPrefix(strings.TrimLeft(script[i+1:], " \t"), "\n"); joined {
				i = len(script) - len(rest) - 1
				if !strings.HasPrefix(rest, "\n") {
					continue
				}
			}
			i++
			if i < len(script) {
				line = append(line, script[i])
			}
		case c == '\n', c == '&' && !quoted && strings.HasPrefix(script[i:], "&\n"):
			if len(line) > 0 {
				commands = append(commands, command{words: windowsWords(string(line))})
			}
			line, quoted = line[:0], false
		default:
			quoted = quoted != (c == '"' && !strings.HasSuffix(script[:i], `\`))
			line = append(line, c)
		}
	}
	return append(commands, command{words: windowsWords(string(line))})
}

// windowsWords halves every pair of backslashes, not only those before a quote,
// because browsers double them all.
func windowsWords(line string) []string {
	var words []string
	var word []byte
	quoted, begun := false, false
	for i := 0; i < len(line); i++ {
		switch c, rest := line[i], line[i:]; {
		case strings.HasPrefix(rest, `\\`), strings.HasPrefix(rest, `\"`), quoted && strings.HasPrefix(rest, `""`):
			i++
			word, begun = append(word, line[i]), true
		case c == '"':
			quoted, begun = !quoted, true
		case quoted || c != ' ' && c != '\t':
			word, begun = append(word, c), true
		case begun:
			words, word, begun = append(words, string(word)), word[:0], false
		}
	}
	if begun {
		words = append(words, string(word))
	}
	return words
}
