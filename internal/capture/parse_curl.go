package capture

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/shopjson"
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

// findCurl returns the text from its first curl command on, or nil. The command
// may be one that printf feeds, as [Curl] writes it, and may follow a few lines of
// other text.
func findCurl(text []byte) []byte {
	const linesBefore = 20
	for i := range linesBefore {
		text = bytes.TrimPrefix(text, []byte("$ "))
		words := strings.Fields(string(text[:min(len(text), 100)]))
		if len(words) < 2 {
			return nil
		}
		feedsCurl := words[0] == "printf" || words[0] == "{" && words[1] == "printf"
		isCommand := isCurl(words[0]) && (i == 0 || strings.ContainsAny(words[1], "-/:"))
		if isCommand || feedsCurl {
			return text
		}
		line, rest, _ := bytes.Cut(text, []byte("\n"))
		if namesWebhookHeader(string(line[:min(len(line), maxLine)])) {
			return nil
		}
		text = skipPreamble(rest)
	}
	return nil
}

// parseCurl reads a script as a shell would, and also with its JSON taken literally.
func (r reader) parseCurl(text []byte) ([]Capture, error) {
	const literalNote = "the body was not escaped for the shell, so its text was taken as it stands"
	text, _, _ = bytes.Cut(text, []byte("\n```"))
	script := strings.ReplaceAll(strings.ReplaceAll(string(text), "\r\n", "\n"), "\r", "\n")
	requests, err := curlRequests(script)
	requoted := quoteRawJSON(script)
	if requoted == script {
		return requests, err
	}
	literals, literalErr := curlRequests(requoted)
	if literalErr != nil {
		return requests, err
	}
	for i := range literals {
		readings := []reading{{body: literals[i].Body, note: literalNote}}
		if len(requests) == len(literals) {
			// Failing other evidence, the shell is right unless only the text is in Shopify's style.
			asShell := reading{body: requests[i].Body}
			if inShopifysStyle(asShell.body) || json.Valid(asShell.body) && !inShopifysStyle(literals[i].Body) {
				readings = slices.Insert(readings, 0, asShell)
			} else {
				readings = append(readings, asShell)
			}
		}
		if err := r.setBody(&literals[i], readings...); err != nil {
			return nil, err
		}
	}
	return literals, nil
}

func inShopifysStyle(body []byte) bool {
	written, err := shopjson.Rewrite(body)
	return err == nil && bytes.Equal(written, body)
}

func curlRequests(script string) ([]Capture, error) {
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
		all = append(all, c)
		if len(all) > maxRequests {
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
			data = appendData(data, option, value)
		case "-d", "--data", "--data-binary", "--data-ascii", "--json":
			if value == "@-" && cmd.stdin != nil {
				value = *cmd.stdin
			} else if strings.HasPrefix(value, "@") {
				return Capture{}, fmt.Errorf("the curl command takes its body from %.60q, and a capture opens no other file; put the body in its place", value)
			}
			data = appendData(data, option, value)
		case "-F", "--form", "--data-urlencode", "-T", "--upload-file":
			return Capture{}, fmt.Errorf("curl's %s sends no webhook; give the body with --data-raw", option)
		}
	}
	c := New(pathOf(address), headers, []byte(strings.Join(data, "")))
	if data == nil && c.isWebhook() {
		return c, errors.New(`the curl command has no body; check that each line but the last ends in \, or add --data-raw`)
	}
	return c, nil
}

// appendData adds a part of the body. curl puts & between parts, except before --json.
func appendData(data []string, option, value string) []string {
	if len(data) > 0 && option != "--json" {
		data = append(data, "&")
	}
	return append(data, value)
}

// takesValue knows curl's long options that are followed by a value, by their
// names or by the endings that whole families of them share.
func takesValue(option string) bool {
	const names = `--url --header --user-agent --json --request --request-target --form --form-string --upload-file --cookie --cookie-jar
		--user --referer --output --output-dir --dump-header --write-out --stderr --trace --trace-ascii --config --range --proto --proto-redir
		--proxy --proxy-user --proxy-header --noproxy --resolve --connect-to --interface --local-port --unix-socket --dns-servers
		--retry --limit-rate --speed-limit --cacert --capath --cert --key --pass --ciphers --tls-max --oauth2-bearer --aws-sigv4 --url-query`
	hasSuffix := func(suffix string) bool { return strings.HasSuffix(option, suffix) }
	return slices.Contains(strings.Fields(names), option) || strings.HasPrefix(option, "--data") || strings.HasPrefix(option, "--max-") ||
		slices.ContainsFunc([]string{"-time", "-timeout", "-delay", "-type"}, hasSuffix) && option != "--trace-time" && option != "--remote-time"
}

// nextOption takes one option with its value, or one plain word as the option "".
func nextOption(args []string) (option, value string, rest []string) {
	const shortWithValue = "AbcCdDeEFHKmoPQrtTuUwxXyYz"
	word, rest := args[0], args[1:]
	switch {
	case strings.HasPrefix(word, "--"):
		if option, value, joined := strings.Cut(word, "="); joined {
			return option, value, rest
		}
		option = word
		if !takesValue(option) {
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
