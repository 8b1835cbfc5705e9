package appconfig

import (
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"github.com/hookdrill/hookdrill/internal/textfile"
)

// notUTF8 stands in a value for bytes that could not be read.
const notUTF8 = "\uFFFD"

// An envFile is the .env that pairs with the config.
type envFile struct {
	name    string
	values  map[string]string
	missing bool
	// err stops only what needs the file: a secret may come from elsewhere.
	err error
}

func readEnvFile(dir, config string) envFile {
	f := envFile{name: ".env"}
	if name := configName(config); name != "" {
		f.name += "." + name
	}
	path := filepath.Join(dir, f.name)
	if f.missing = !isFile(path); f.missing { // a folder called .env is Python's
		return f
	}
	raw, err := textfile.ReadRaw(path, nil, maxFileSize)
	if f.err = err; err != nil {
		return f
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		f.err = fmt.Errorf("%s: %w", f.name, err)
		// A comment in a legacy code page does not trouble the app, so go on as Node does.
		text, _ = textfile.Decode(bytes.ToValidUTF8(raw, []byte(notUTF8)))
	}
	f.values = parseDotenv(string(text))
	return f
}

// dotenvLine follows the grammar of Node's dotenv 16, so that a secret comes out
// as the app sees it. A quoted value may span lines; one with text after its
// closing quote counts as unquoted.
var dotenvLine = sync.OnceValue(func() *regexp.Regexp {
	const space = `[\s\v\p{Z}\x{FEFF}]` // JavaScript's \s
	quoted := func(q string) string { return space + `*` + q + `(?:\\` + q + `|[^` + q + `])*` + q }
	key := space + `*(?:export` + space + `+)?([\w.-]+)`
	separator := `(?:` + space + `*=|:` + space + `)`
	value := `(` + quoted(`'`) + `|` + quoted(`"`) + `|` + quoted("`") + `|[^#\n]+)?`
	return regexp.MustCompile(`(?m)^` + key + separator + value + space + `*(?:#.*)?$`)
})

func parseDotenv(text string) map[string]string {
	if text == "" {
		return nil
	}
	values := map[string]string{}
	for _, m := range dotenvLine().FindAllStringSubmatch(text, -1) {
		value := strings.TrimSpace(m[2])
		expands := strings.HasPrefix(value, `"`)
		if len(value) >= 2 && strings.ContainsRune("'\"`", rune(value[0])) && value[0] == value[len(value)-1] {
			value = value[1 : len(value)-1]
		}
		if expands {
			value = strings.NewReplacer(`\n`, "\n", `\r`, "\r").Replace(value)
		}
		values[m[1]] = value
	}
	return values
}
