package capture

import (
	"encoding/json"
	"errors"
	"strings"
)

// quoteRawJSON rewrites a script on the view that JSON between single quotes was
// pasted there without escaping, as webhook.site does inside $'…'. A shell would
// then change its backslashes, or stop at an apostrophe. A script that has no such
// JSON comes back as it is.
func quoteRawJSON(script string) string {
	var out strings.Builder
	done := 0
	for at := 0; ; {
		next := strings.Index(script[at:], "'{")
		if next < 0 {
			break
		}
		quote := at + next
		length, isJSON := jsonLength(script[quote+1:])
		at = quote + 1 + length
		body := script[quote+1 : at]
		hasEscapes := strings.HasSuffix(script[:quote], "$")
		if !isJSON || !strings.HasPrefix(script[at:], "'") || !hasEscapes && !strings.Contains(body, "'") {
			continue
		}
		out.WriteString(strings.TrimSuffix(script[done:quote], "$"))
		out.WriteString("'" + strings.ReplaceAll(body, "'", `'\''`))
		done = at
		at++
	}
	if done == 0 {
		return script
	}
	return out.String() + script[done:]
}

// jsonLength measures the JSON value that the text starts with. If there is none,
// it returns how much was read to find that out.
func jsonLength(text string) (length int, isJSON bool) {
	decoder := json.NewDecoder(strings.NewReader(text))
	err := decoder.Decode(new(struct{}))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return max(int(syntax.Offset)-1, 0), false
	}
	if err != nil {
		return len(text), false
	}
	return int(decoder.InputOffset()), true
}
