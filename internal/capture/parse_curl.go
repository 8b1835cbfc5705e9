package capture

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/sender"
)

// A command is the words of a shell command, with what is piped into it.
type command struct {
	words []string
	stdin *string
}

func isCurl(program string) bool {
	return strings.TrimSuffix(strings.ToLower(path.Base(program)), ".exe") == "curl"
}

// looksLikeCurl knows a curl command, and one that printf feeds as [Curl] writes it.
func looksLikeCurl(text []byte) bool {
	words := strings.Fields(string(withoutPrompt(text[:min(len(text), 100)])))
	return len(words) > 1 && (isCurl(words[0]) || words[0] == "printf" || words[0] == "{" && words[1] == "printf")
}

func withoutPrompt(text []byte) []byte { return bytes.TrimPrefix(text, []byte("$ ")) }

func parseCurl(text []byte) ([]Capture, error) {
	script := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(withoutPrompt(text)))
	var commands []command
	var err error
	if forWindows(script) {
		commands = windowsCommands(script)
	} else if commands, err = shellCommands(script); err != nil {
		return nil, err
	}
	var all []Capture
	for _, cmd := range commands {
		if len(cmd.words) == 0 || !isCurl(cmd.words[0]) {
			continue
		}
		c, err := readCurl(cmd)
		if err != nil {
			return nil, err
		}
		if all = append(all, c); len(all) > maxRequests {
			return nil, errTooMany
		}
	}
	return all, nil
}

func readCurl(cmd command) (Capture, error) {
	var address string
	var headers sender.Headers
	var data []string
	for args := cmd.words[1:]; len(args) > 0; {
		var option, value string
		option, value, args = nextOption(args)
		switch option {
		case "", "--url":
			if address == "" || strings.Contains(value, "://") {
				address = value
			}
		case "-H", "--header":
			if name, empty := strings.CutSuffix(value, ";"); empty && !strings.Contains(name, ":") {
				headers = append(headers, sender.Header{Name: name})
			} else if h, ok := headerLine(value); !ok {
				return Capture{}, fmt.Errorf("curl's header %.40q is not Name: value; write it so", value)
			} else if h.Value != "" {
				headers = append(headers, h)
			}
		case "-A", "--user-agent":
			headers = append(headers, sender.Header{Name: "User-Agent", Value: value})
		case "--data-raw":
			data = append(data, value)
		case "-d", "--data", "--data-binary", "--data-ascii", "--json":
			if value == "@-" && cmd.stdin != nil {
				value = *cmd.stdin
			} else if strings.HasPrefix(value, "@") {
				return Capture{}, fmt.Errorf("the curl command takes its body from %.60q, and a capture opens no other file; put the body in its place", value)
			}
			data = append(data, value)
		case "-F", "--form", "--data-urlencode", "-T", "--upload-file":
			return Capture{}, fmt.Errorf("curl's %s sends no webhook; give the body with --data-raw", option)
		}
	}
	c := New(pathOf(address), headers, []byte(strings.Join(data, "&")))
	if data == nil && c.isWebhook() {
		return c, errors.New(`the curl command has no body; check that each line but the last ends in \, or add --data-raw`)
	}
	return c, nil
}

// nextOption takes one option with its value, or one plain word as the option "".
func nextOption(args []string) (option, value string, rest []string) {
	const shortWithValue = "AbcCdDeEFHKmoTuUwxX"
	word, rest := args[0], args[1:]
	switch {
	case strings.HasPrefix(word, "--"):
		if option, value, joined := strings.Cut(word, "="); joined {
			return option, value, rest
		}
		option = word
		if !slices.Contains(strings.Fields(`--url --header --user-agent --data --data-raw --data-binary --data-ascii --json --request
			--cookie --user --referer --output --max-time --connect-timeout --proxy --cacert --resolve --retry --write-out`), word) {
			return option, "", rest
		}
	case strings.HasPrefix(word, "-"):
		at := strings.IndexAny(word, shortWithValue)
		if at < 0 {
			return word, "", rest
		}
		if option, value = "-"+word[at:at+1], word[at+1:]; value != "" {
			return option, value, rest
		}
	default:
		return "", word, rest
	}
	if len(rest) == 0 {
		return option, "", nil
	}
	return option, rest[0], rest[1:]
}
