package drill

import (
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/tidwall/gjson"
	"github.com/tidwall/pretty"

	"github.com/hookdrill/hookdrill/internal/history"
)

// An encoder describes how a language's usual JSON encoder writes.
type encoder struct {
	// slash is how it writes "/", and gap what it puts after a comma or a colon.
	slash, gap string
}

var (
	javaScriptEncoder = encoder{slash: "/"} // Ruby's and Go's write the same.
	phpEncoder        = encoder{slash: `\/`}
	pythonEncoder     = encoder{slash: "/", gap: " "}
)

func encoders() []encoder { return []encoder{javaScriptEncoder, phpEncoder, pythonEncoder} }

// jsonToken matches what encoders may write differently: strings, fractions, empty objects and separators.
var jsonToken = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\d+\.\d+|\{\}|[,:]`)
})

// plain writes a body so that parsing it and encoding it again gives the same
// bytes. It sorts the keys, and leaves out what encoders disagree on.
func (e encoder) plain(body []byte) []byte {
	sorted := pretty.Ugly(pretty.PrettyOptions(body, &pretty.Options{SortKeys: true}))
	return []byte(jsonToken().ReplaceAllStringFunc(string(sorted), e.plainToken))
}

func (e encoder) plainToken(token string) string {
	switch token[0] {
	case ',', ':':
		return token + e.gap
	case '{':
		return "[]" // PHP turns an empty object into this.
	case '"':
		text := strings.Map(plainRune, gjson.Parse(token).Str)
		return `"` + strings.ReplaceAll(text, "/", e.slash) + `"`
	}
	return strconv.FormatFloat(gjson.Parse(token).Num, 'f', -1, 64)
}

func plainRune(r rune) rune {
	if r < ' ' || r >= unicode.MaxASCII || strings.ContainsRune(`<>&"\`, r) {
		return '-'
	}
	return r
}

// sendPlain sends a plain body from each encoder until one passes, and returns the last delivery.
func sendPlain(t tools, encoders []encoder) history.Delivery {
	var d history.Delivery
	for _, e := range encoders {
		d = t.send.one(t.send.build(variation{rewrite: e.plain}))
		if delivered(d) || noResponse(d) {
			break
		}
	}
	return d
}
