package appconfig

import (
	"path/filepath"
	"strings"
)

// AccessTokens returns the values that look like fixed Admin API tokens, in the
// given environment, the app's .env files and the backend's own .env.
func (a *App) AccessTokens(environ []string) []string {
	var tokens []string
	collect := func(variables map[string]string) {
		for name, value := range variables {
			if isAccessToken(strings.ToUpper(name), value) {
				tokens = append(tokens, value)
			}
		}
	}
	for _, entry := range environ {
		name, value, _ := strings.Cut(entry, "=")
		collect(map[string]string{name: value})
	}
	for _, file := range a.envFiles {
		collect(file.values)
	}
	if a.Backend.Dir != "" {
		variables, _ := ReadEnvFile(filepath.Join(a.Backend.Dir, ".env")) // most backends have none
		collect(variables)
	}
	return tokens
}

func isAccessToken(name, value string) bool {
	isShopifys := strings.Contains(name, "SHOP") || strings.Contains(name, "ADMIN") || name == "ACCESS_TOKEN"
	isToken := strings.Contains(name, "TOKEN") || strings.Contains(name, "PASSWORD")
	return value != "" && isShopifys && isToken || strings.HasPrefix(value, "shpat_")
}
