package capture

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hookdrill/hookdrill/sender"
)

// maxArgument stays under the shortest limit on a command line, Windows' 32 kB.
const maxArgument = 30_000

// Curl returns a POSIX shell command that sends the delivery's exact bytes. It
// holds no control character but line breaks, so it is safe to print.
func Curl(d sender.Delivery) string {
	first := "curl --include"
	if strings.ContainsAny(d.URL, "[]{}") {
		first += " --globoff"
	}
	if strings.Contains(d.URL, "/.") {
		first += " --path-as-is"
	}
	if d.Headers.Get("Accept-Encoding") != "" {
		first += " --compressed"
	}
	lines := []string{first + " --url " + shellWord(strings.ReplaceAll(d.URL, " ", "%20"))}
	for _, h := range d.Headers.Without("Content-Length") {
		line := h.Name + ": " + h.Value
		if strings.TrimSpace(h.Value) == "" {
			line = h.Name + ";" // with a colon, curl would leave it out
		}
		lines = append(lines, "-H "+shellWord(line))
	}
	for _, curlsOwn := range []string{"User-Agent", "Accept", "Content-Type", "Expect"} {
		if d.Headers.Get(curlsOwn) == "" {
			lines = append(lines, "-H '"+curlsOwn+":'")
		}
	}
	const next = " \\\n  "
	body := string(d.Body)
	if len(body) <= maxArgument && printable(body) {
		return strings.Join(append(lines, "--data-raw "+shellWord(body)), next)
	}
	// An argument can hold no NUL and has a size limit, so the body goes by pipe.
	var pipe strings.Builder
	for _, format := range printfFormats(body) {
		pipe.WriteString("printf '" + format + "'\n")
	}
	return "{\n" + pipe.String() + "} | " + strings.Join(append(lines, "--data-binary @-"), next)
}

func printable(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !printableRune(r) })
}

func printableRune(r rune) bool { return unicode.IsPrint(r) && r != utf8.RuneError }

// shellWord quotes s, which holds no NUL and does not end in a line break.
func shellWord(s string) string {
	if printable(s) {
		return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
	}
	return `"$(printf '` + strings.Join(printfFormats(s), "") + `')"`
}

// printfFormats returns formats, safe inside single quotes, that print s. Each
// is short enough to be pasted at a prompt.
func printfFormats(s string) []string {
	const length = 900
	var formats []string
	var format []byte
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '%' || r == '\\':
			format = append(format, s[0], s[0])
		case !printableRune(r) || r == '\'' || r == '-' && len(format) == 0: // a dash would start an option
			for _, b := range []byte(s[:size]) {
				format = fmt.Appendf(format, `\%03o`, b)
			}
		default:
			format = append(format, s[:size]...)
		}
		if s = s[size:]; len(format) >= length || s == "" {
			formats, format = append(formats, string(format)), format[:0]
		}
	}
	return formats
}
