package effects

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/hookdrill/hookdrill/internal/redact"
)

// isSecretName reports whether a column's name suggests a token, a secret or a password.
func isSecretName(name string) bool {
	joined := strings.Join(words(name), "")
	for _, part := range []string{
		"token", "secret", "password", "passwd", "passphrase", "credential", "authorization", "cookie", "encrypted",
		"apikey", "privatekey", "accesskey", "signingkey", "encryptionkey", "licensekey",
	} {
		if strings.Contains(joined, part) {
			return true
		}
	}
	return hasWord(name, "pwd", "pass", "jwt", "otp", "salt", "bearer")
}

// secretInText finds a secret inside a value, such as a session that is stored as
// JSON. It matches only how a secret starts, so it also works on a value that was cut.
var secretInText = sync.OnceValue(func() *regexp.Regexp {
	const (
		knownPrefix = `\bshp(at|ca|pa|ss|ua|rt)_|\b[sr]k_(live|test)_|\bxox[a-z]-|\beyJ[\w-]{8}|\bBearer \S|PRIVATE KEY`
		namedField  = `(?i:(access|refresh|auth|session|api)[_-]?token|secret|password|api[_-]?key|authorization|cookie)\\*["']?\s*[:=,;]`
		firstField  = `^\{\s*"token"`
		urlPassword = `://[^/\s:@]+:[^/\s@]*[^/\s@\d][^/\s@]*(@|$)`
	)
	return regexp.MustCompile(strings.Join([]string{knownPrefix, namedField, firstField, urlPassword}, "|"))
})

// isSecret reports whether the column with this index must be hidden.
func (c Change) isSecret(i int, secrets []string) bool {
	var texts []string
	for _, row := range [][]value{c.before, c.after} {
		if len(row) > 0 && row[i].valueType != nullValue {
			texts = append(texts, row[i].text)
		}
	}
	if len(texts) == 0 {
		return false
	}
	name := c.columns[i].name
	if isSecretName(name) || hasWord(name, "value") && c.isSecretSetting() {
		return true
	}
	return slices.ContainsFunc(texts, func(text string) bool { return holdsSecret(text, secrets) })
}

// isSecretSetting recognises a row such as key="api_token" in a table of settings.
func (c Change) isSecretSetting() bool {
	for i, column := range c.columns {
		if (column.key || hasWord(column.name, "key", "name")) && isSecretName(c.values()[i].text) {
			return true
		}
	}
	return false
}

func holdsSecret(text string, secrets []string) bool {
	// A few letters would match ordinary words, and a value may be cut in the middle of a secret.
	const shortest, enough = 6, 12
	for _, secret := range secrets {
		if len(secret) >= shortest && strings.Contains(text, secret[:min(len(secret), enough)]) {
			return true
		}
	}
	return redact.Text(text, secrets...) != text || secretInText().MatchString(text)
}
