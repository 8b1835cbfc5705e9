package capture

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
	"sync"
)

// httpVariable finds {{name}}, as REST Client, JetBrains and Postman write a variable.
var httpVariable = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\{\{ *([\w.$-]+) *\}\}`) })

// looksLikeHTTPFile knows an editor's .http file by a variable, or by a request
// line with a whole URL.
func looksLikeHTTPFile(text []byte) bool {
	line, _ := cutLine(text[:min(len(text), maxLine)])
	words := strings.Fields(line)
	_, isRequestLine := requestLine(line)
	return isVariableLine(line) || isRequestLine && (strings.Contains(words[1], "://") || strings.HasPrefix(words[1], "{{"))
}

func isVariableLine(line string) bool {
	return strings.HasPrefix(line, "@") && strings.Contains(line, "=")
}

// parseHTTPFile reads requests that ### separates. As in the editors, the line
// breaks at the end of a body are no part of it.
func (r reader) parseHTTPFile(text []byte) ([]Capture, error) {
	var all []Capture
	variables := map[string]string{}
	for len(text) > 0 {
		var section []byte
		section, text = cutSection(text)
		section = readVariables(section, variables)
		requests, err := r.parseRaw(withVariables(section, variables))
		if errors.Is(err, ErrNotCapture) {
			continue
		}
		if err != nil {
			return nil, err
		}
		for _, c := range requests {
			if c.isWebhook() && bytes.HasPrefix(c.Body, []byte("< ")) {
				return nil, errors.New("the request takes its body from another file, and a capture opens none; put the body in its place")
			}
			if c.evidence == unconfirmed {
				c.Body = bytes.TrimRight(c.Body, space)
			}
			all = append(all, c)
		}
		if len(all) > maxRequests {
			return nil, errTooMany
		}
	}
	return all, nil
}

// cutSection returns the text before the next line that starts with ###, and the text from there.
func cutSection(text []byte) (section, rest []byte) {
	end := bytes.Index(text, []byte("\n###"))
	if end < 0 {
		return text, nil
	}
	return text[:end+1], text[end+1:]
}

// readVariables takes the "@name = value" lines and the comments before a request.
func readVariables(section []byte, variables map[string]string) (request []byte) {
	for {
		section = skipPreamble(section)
		line, rest := cutLine(section)
		if !isVariableLine(line) {
			return section
		}
		name, value, _ := strings.Cut(line[1:], "=")
		if len(variables) < maxHeaders {
			variables[strings.TrimSpace(name)] = expand(strings.TrimSpace(value), variables)
		}
		section = rest
	}
}

// withVariables fills in the request line and the headers, and drops the comments
// among them. The body stays as it is, as a payload may hold Liquid.
func withVariables(section []byte, variables map[string]string) []byte {
	var head []byte
	for range maxHeaders {
		line, rest := cutLine(section)
		line = strings.TrimSpace(line)
		if line == "" || strings.HasPrefix(line, "{") {
			break
		}
		if !strings.HasPrefix(line, "#") && !strings.HasPrefix(line, "//") {
			head = append(head, expand(line, variables)+"\n"...)
		}
		section = rest
	}
	return append(head, section...)
}

// expand replaces the variables that the file defines. A line grows by only so
// much, whatever they hold.
func expand(line string, variables map[string]string) string {
	const mostGrowth = 300
	if !strings.Contains(line, "{{") || len(line) > maxLine {
		return line
	}
	growth := 0
	return httpVariable().ReplaceAllStringFunc(line, func(use string) string {
		value, ok := variables[strings.Trim(use, "{} ")]
		growth += len(value)
		if !ok || growth > mostGrowth {
			return use
		}
		return value
	})
}
