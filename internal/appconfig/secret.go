package appconfig

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/advice"
)

const mask = "••••••••"

// A Secret is a signing key that shows as a mask wherever it is printed or
// encoded. Compare two by what they reveal.
type Secret struct {
	// A pointer, because fmt prints an unexported field without asking its methods.
	value  *string
	source string
}

// NewSecret returns a secret that came from source, in words for people.
func NewSecret(value, source string) Secret {
	if value == "" {
		return Secret{}
	}
	return Secret{&value, source}
}

// Reveal returns the key itself, for signing.
func (s Secret) Reveal() string {
	if s.IsZero() {
		return ""
	}
	return *s.value
}

// Source says where the secret came from: "--secret", "SHOPIFY_API_SECRET" or
// "SHOPIFY_API_SECRET in .env".
func (s Secret) Source() string { return s.source }

// IsZero reports whether there is no secret.
func (s Secret) IsZero() bool { return s.value == nil }

// Format writes the mask, whatever the verb.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, mask) }

// MarshalText returns the mask.
func (Secret) MarshalText() ([]byte, error) { return []byte(mask), nil }

// Secret returns the flag's value if there is one, and else the first real
// secret in the environment or in the app's .env.
func (a *App) Secret(flag string) (Secret, error) {
	if flag != "" {
		return NewSecret(flag, "--secret"), nil
	}
	secrets, flaw := a.findSecrets()
	if len(secrets) > 0 {
		return secrets[0], nil
	}
	var searched []string
	for _, file := range a.envFiles {
		switch {
		case file.err != nil:
			return Secret{}, fmt.Errorf("no secret: %w, or pass --secret", file.err)
		case file.missing:
			searched = append(searched, file.name+" (no such file)")
		default:
			searched = append(searched, file.name)
		}
	}
	if flaw != "" {
		return Secret{}, a.missingSecret("no secret: " + flaw)
	}
	files := strings.Join(searched, " or ")
	if configName(filepath.Base(a.File)) != "" && isFile(filepath.Join(a.Dir, ".env")) {
		files += ", and a named config never reads .env"
	}
	return Secret{}, a.missingSecret("no secret in the environment (HOOKDRILL_SECRET, SHOPIFY_API_SECRET) or " + files)
}

// OtherSecrets returns every configured secret, each value once, for finding out
// which one made a signature.
func (a *App) OtherSecrets() []Secret {
	secrets, _ := a.findSecrets()
	return secrets
}

// findSecrets lists the real secrets by rank. flaw tells of the first variable
// that was empty or held a placeholder.
func (a *App) findSecrets() (secrets []Secret, flaw string) {
	variables := []string{"HOOKDRILL_SECRET", "SHOPIFY_FLAG_CLIENT_SECRET", "SHOPIFY_API_SECRET", "SHOPIFY_CLIENT_SECRET", "SHOPIFY_WEBHOOK_SECRET"}
	var flaws []string
	consider := func(value, source string) {
		switch {
		case strings.TrimSpace(value) == "":
			flaws = append(flaws, source+" is empty")
		case isPlaceholder(value):
			flaws = append(flaws, source+" is a placeholder")
		case !slices.ContainsFunc(secrets, func(s Secret) bool { return s.Reveal() == value }):
			secrets = append(secrets, NewSecret(value, source))
		}
	}
	for _, name := range variables {
		if value := a.getenv(name); value != "" {
			consider(value, name)
		}
	}
	for _, file := range a.envFiles {
		for _, name := range variables {
			if value, ok := file.values[name]; ok && !strings.Contains(value, notUTF8) {
				consider(value, name+" in "+file.name)
			}
		}
	}
	if len(flaws) > 0 {
		flaw = flaws[0]
	}
	return secrets, flaw
}

func (a *App) missingSecret(cause string) error {
	return advice.Advice{Cause: cause, Fix: a.wayToSecret(), Action: advice.SetSecret}
}

func (a *App) wayToSecret() string {
	pull := "shopify app env pull"
	if a.File == "" {
		return "pass --secret, or run `" + pull + "` in your app's folder"
	}
	if name := configName(filepath.Base(a.File)); name != "" {
		pull += " -c " + name
	}
	way := "run `" + pull + "`, or pass --secret"
	if a.Backend.Dev != "" {
		way += "; hookdrill run starts the app with a secret of its own"
	}
	return way
}

// isPlaceholder recognises what example files hold in place of a secret.
func isPlaceholder(value string) bool {
	value = strings.ToLower(strings.TrimSpace(value))
	if strings.Trim(strings.TrimPrefix(value, "shpss_"), "x*.…_- ") == "" {
		return true
	}
	for _, brackets := range []string{"<>", "[]", "{}"} {
		if value[0] == brackets[0] && value[len(value)-1] == brackets[1] {
			return true
		}
	}
	words := strings.FieldsFunc(value, func(r rune) bool { return strings.ContainsRune(" _-", r) })
	joined := strings.Join(words, "")
	return slices.Contains([]string{"changeme", "replaceme", "todo", "tbd", "shopifyapisecret"}, joined) ||
		strings.HasPrefix(joined, "your") && (len(words) > 1 || strings.Contains(joined, "secret")) ||
		strings.HasPrefix(joined, "replacewith") || slices.Contains(words, "placeholder") || words[len(words)-1] == "here"
}
