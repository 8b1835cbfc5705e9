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

// An encoder is the habits of a language's usual JSON encoder.
type encoder struct{ slash, gap string }

// encoders begins with that of JavaScript, Ruby and Go. Then come PHP's and Python's.
func encoders() []encoder { return []encoder{{"/", ""}, {`\/`, ""}, {"/", " "}} }

var jsonToken = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\d+\.\d+|\{\}|[,:]`)
})

// plain writes a body so that parsing it and encoding it again gives the same
// bytes. It sorts the keys, and leaves out what encoders disagree on.
func (e encoder) plain(body []byte) []byte {
	sorted := pretty.Ugly(pretty.PrettyOptions(body, &pretty.Options{SortKeys: true}))
	return []byte(jsonToken().ReplaceAllStringFunc(string(sorted), func(token string) string {
		switch token[0] {
		case ',', ':':
			return token + e.gap
		case '{':
			return "[]" // as PHP makes it
		case '"':
			return `"` + strings.ReplaceAll(strings.Map(plainRune, gjson.Parse(token).Str), "/", e.slash) + `"`
		}
		return strconv.FormatFloat(gjson.Parse(token).Num, 'f', -1, 64)
	}))
}

func plainRune(r rune) rune {
	if r < ' ' || r >= unicode.MaxASCII || strings.ContainsRune(`<>&"\`, r) {
		return '-'
	}
	return r
}

// passesPlain reports whether the handler takes a plain body from one of the encoders.
func (t *trial) passesPlain(encoders []encoder) (d history.Delivery, ok bool) {
	for _, e := range encoders {
		if d = t.send(t.build(variation{rewrite: e.plain})); delivered(d) || unanswered(d) {
			break
		}
	}
	return d, delivered(d)
}

func rawBodyFix(d history.Delivery) string {
	return "the handler hashes JSON that it has parsed and written again; " + rawBodyHow(d)
}

// rawBodyHow speaks of the framework that the answer's headers give away, and else of Express.
func rawBodyHow(d history.Delivery) string {
	const how = "verify the bytes as they came. In "
	headers := d.Last().Headers
	switch server := headers.Get("Server") + headers.Get("X-Powered-By"); {
	case strings.Contains(server, "PHP"):
		return how + "PHP, that is file_get_contents('php://input')"
	case strings.Contains(server, "Werkzeug"):
		return how + "Flask, that is request.get_data()"
	case strings.Contains(server, "Next.js"):
		return how + "Next.js, that is await request.arrayBuffer()"
	case headers.Get("X-Runtime") != "":
		return how + "Rails, that is request.raw_post"
	}
	return how + `Express, mount the route with express.raw({ type: "application/json", limit: "10mb" }) before express.json()`
}
