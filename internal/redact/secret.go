// Package redact keeps the app's secret and the user's credentials out of what
// hookdrill shows and stores.
package redact

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf16"
)

// Mask stands where the secret was.
const Mask = "[secret]"

// Shortest is the length below which a secret is left alone, as it would match ordinary words.
const Shortest = 6

// Bytes masks the secrets in a text, however it escapes them: as in a URL, in
// JSON, in HTML or in base64. It returns the text itself if none is there.
func Bytes(text []byte, secrets ...string) []byte {
	for _, secret := range secrets {
		if len(secret) < Shortest || len(text) < len(secret) {
			continue
		}
		// No escaping changes letters and digits, so this check saves most of the work.
		if bytes.Contains(text, []byte(longestPlainRun(secret))) {
			text = escapedPattern(secret).ReplaceAllLiteral(text, []byte(Mask))
		}
		for _, encoded := range base64Forms(secret) {
			if bytes.Contains(text, encoded) {
				text = bytes.ReplaceAll(text, encoded, []byte(Mask))
			}
		}
	}
	return text
}

// Text is [Bytes] for a string.
func Text(text string, secrets ...string) string { return string(Bytes([]byte(text), secrets...)) }

func isPlain(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}

func longestPlainRun(secret string) string {
	runs := strings.FieldsFunc(secret, func(r rune) bool { return !isPlain(r) })
	return slices.MaxFunc(append(runs, ""), func(a, b string) int { return len(a) - len(b) })
}

// escapedPattern matches the secret with any of its characters escaped.
func escapedPattern(secret string) *regexp.Regexp {
	var pattern strings.Builder
	for _, r := range secret {
		if isPlain(r) {
			pattern.WriteRune(r)
		} else {
			pattern.WriteString("(?:" + strings.Join(spellings(r), "|") + ")")
		}
	}
	return regexp.MustCompile(pattern.String())
}

// spellings returns a pattern for each way to write a character. Each also
// matches when it has been escaped twice, as JSON inside JSON is.
func spellings(r rune) []string {
	var inURL, inJSON string
	for _, b := range []byte(string(r)) {
		inURL += fmt.Sprintf(`%%(?:25)?(?i:%02x)`, b)
	}
	for _, unit := range utf16.Encode([]rune{r}) {
		inJSON += fmt.Sprintf(`\\+u(?i:%04x)`, unit)
	}
	inHTML := fmt.Sprintf(`&#0*%d;|&#(?i:x0*%x);|&[a-z]{2,6};`, r, r)
	all := []string{inURL, inJSON, inHTML, `\\*` + regexp.QuoteMeta(string(r))}
	if r == ' ' {
		all = append(all, `\+`)
	}
	return all
}

// base64Forms returns what the secret looks like inside longer base64, such as a
// Basic login. There are three forms, by how many bytes of a group come before it.
func base64Forms(secret string) [][]byte {
	var forms [][]byte
	for skipped := range 3 {
		wholeGroups := (len(secret) - skipped) / 3 * 3
		if wholeGroups >= Shortest {
			forms = append(forms, base64.StdEncoding.AppendEncode(nil, []byte(secret[skipped:skipped+wholeGroups])))
		}
	}
	return forms
}
