package plan

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/fixtures"
	"github.com/hookdrill/hookdrill/internal/shopjson"
)

const shopifySuffix = ".myshopify.com"

var domainPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`[\w-]+(\.[\w-]+)+`) })

// identityFields are the fields by which destructive payloads say which shop they are about.
var identityFields = []string{"id", "shop_id", "shop_domain", "domain", "myshopify_domain"}

// replaceShopInBody puts the sender wherever a body names another shop. It also
// returns the first such name, or "" if there was none. The new body is nil if it
// names a shop in an encoding that cannot be rewritten.
func (g guard) replaceShopInBody(body []byte) (replaced []byte, named string) {
	if bytes.IndexByte(body, 0) >= 0 {
		// Some JSON parsers read UTF-16 and UTF-32, where zero bytes stand between the letters.
		if _, named := g.replaceShopInBody(bytes.ReplaceAll(body, []byte{0}, nil)); named != "" {
			return nil, named
		}
		return body, ""
	}
	replaced, named = g.replaceShopInStrings(body)
	if !json.Valid(body) {
		text, namedInText := g.replaceShopInText(string(replaced))
		return []byte(text), cmp.Or(named, namedInText)
	}
	// A handler may find the shop by its id alone. The ids of a fixture are made up.
	ofAnotherShop := named != "" || g.sender != g.requested || g.sender == ThrowawayShop
	if g.destructiveTopic == "" || g.body == changedFixture || !ofAnotherShop {
		return replaced, named
	}
	replaced, namedByField := g.replaceIdentity(replaced)
	return replaced, cmp.Or(named, namedByField)
}

// replaceShopInStrings decodes each JSON string, so that no escape can hide a
// domain. Strings that name no other shop keep their exact bytes.
func (g guard) replaceShopInStrings(body []byte) (replaced []byte, named string) {
	copiedTo := 0
	for start := 0; start < len(body); start++ {
		if body[start] != '"' {
			continue
		}
		end := endOfString(body, start)
		if text, shop := g.replaceShopInText(gjson.ParseBytes(body[start:end]).Str); shop != "" {
			replaced = append(replaced, body[copiedTo:start]...)
			replaced = shopjson.AppendString(replaced, text)
			copiedTo = end
			named = cmp.Or(named, shop)
		}
		start = end - 1
	}
	if named == "" {
		return body, ""
	}
	return append(replaced, body[copiedTo:]...), named
}

// endOfString returns the position after the JSON string that opens at start.
func endOfString(body []byte, start int) int {
	for i := start + 1; i < len(body); i++ {
		switch body[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(body)
}

// replaceShopInText puts the sender in place of every other shop's domain, and returns the first of those.
func (g guard) replaceShopInText(text string) (replaced, named string) {
	if !strings.Contains(text, ".") || !g.mentionsShop(text) {
		return text, ""
	}
	replaced = domainPattern().ReplaceAllStringFunc(text, func(domain string) string {
		if strings.EqualFold(domain, g.sender) || !g.mentionsShop(domain) {
			return domain
		}
		named = cmp.Or(named, domain)
		return g.sender
	})
	return replaced, named
}

// mentionsShop reports whether a text holds one of Shopify's shop domains, or the
// custom domain of a shop that the settings or the request name.
func (g guard) mentionsShop(text string) bool {
	text = strings.ToLower(text)
	for _, domain := range []string{shopifySuffix, g.configured, g.requested} {
		if strings.Contains(domain, ".") && strings.Contains(text, strings.ToLower(domain)) {
			return true
		}
	}
	return false
}

// replaceIdentity gives the identity fields the values that the sender's own
// payload has. It goes through every key, as a key may stand twice.
func (g guard) replaceIdentity(body []byte) (replaced []byte, named string) {
	// Every destructive topic is built in, so this cannot fail.
	sendersOwn, _ := fixtures.Build(g.destructiveTopic, fixtures.Options{Shop: g.sender, Seed: 1})
	copiedTo := 0
	gjson.ParseBytes(body).ForEach(func(key, value gjson.Result) bool {
		if !slices.Contains(identityFields, key.Str) {
			return true
		}
		own := gjson.GetBytes(sendersOwn, key.Str)
		// Only the payload that is the shop itself has the shop's id as its id.
		isOtherID := key.Str == "id" && !gjson.GetBytes(sendersOwn, "myshopify_domain").Exists()
		if !own.Exists() || isOtherID || own.String() == value.String() {
			return true
		}
		replaced = append(replaced, body[copiedTo:value.Index]...)
		replaced = append(replaced, own.Raw...)
		copiedTo = value.Index + len(value.Raw)
		named = cmp.Or(named, fmt.Sprintf("a shop by its %s, %.60s", key.Str, value.Raw))
		return true
	})
	return append(replaced, body[copiedTo:]...), named
}
