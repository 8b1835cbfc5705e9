package edit

import (
	"strings"
)

// uniqueDigits is the length from which an id is taken to name one resource
// only. Live ids have 13 digits; in a payload with small ids, order 1 and
// customer 1 are not the same thing.
const uniqueDigits = 9

// A rename is the move of one resource from one id to another.
type rename struct {
	from, to string
	resource string // lower case, without underscores: "lineitem"
}

// carryID follows a change of an id at p through the rest of the body: to the
// fields that point to it, and the gids and URLs that hold it.
func carryID(before, after string, p path, pins []path) string {
	parent, isPointer := strings.CutSuffix(p[0], "_id") // a refund's order_id
	if p.last() != "id" && (!isPointer || len(p) > 1) {
		return after
	}
	r := rename{from: idAt(before, p), to: idAt(after, p), resource: fold(parent)}
	if r.from == "" || r.to == "" || r.from == r.to || len(r.to) > 1 && r.to[0] == '0' {
		return after
	}
	if p.last() == "id" {
		r.resource = resourceAt(after, p[:len(p)-1])
	}
	return restorePins(r.everywhere(after), after, pins)
}

// idAt returns the digits of the number or string at p, or "".
func idAt(body string, p path) string {
	found, depth := find(body, p)
	id := strings.Trim(found.Raw, `"`)
	if depth < len(p) || !digits(id) {
		return ""
	}
	return id
}

// resourceAt names the object at p: by its gid, or else by the key it is under.
func resourceAt(body string, p path) string {
	owner, _ := find(body, p)
	gid, _ := owner.child("admin_graphql_api_id")
	if rest, ok := strings.CutPrefix(gid.Str, "gid://shopify/"); ok {
		name, _, _ := strings.Cut(rest, "/")
		return fold(name)
	}
	for i := len(p) - 1; i >= 0; i-- {
		if !digits(p[i]) {
			return strings.TrimSuffix(fold(p[i]), "s")
		}
	}
	return ""
}

func fold(name string) string { return strings.ToLower(strings.ReplaceAll(name, "_", "")) }

// everywhere rewrites each value of compact JSON, in one pass.
func (r rename) everywhere(body string) string {
	var out strings.Builder
	out.Grow(len(body))
	key, outer := "", []string(nil) // an element of an array has the array's key
	for body != "" {
		token := body[:tokenLength(body)]
		body = body[len(token):]
		switch {
		case token == "{" || token == "[":
			outer = append(outer, key)
		case token == "}" || token == "]":
			key, outer = outer[len(outer)-1], outer[:len(outer)-1]
		case strings.HasPrefix(body, ":"):
			key = strings.Trim(token, `"`)
		case strings.Contains(token, r.from):
			token = r.value(key, token)
		}
		out.WriteString(token)
	}
	return out.String()
}

func tokenLength(s string) int {
	if s[0] != '"' {
		if n := strings.IndexAny(s, "{}[],:"); n >= 0 {
			return max(n, 1)
		}
		return len(s)
	}
	i := 1
	for ; s[i] != '"'; i++ {
		if s[i] == '\\' {
			i++
		}
	}
	return i + 1
}

// value returns a number or a quoted string with the id replaced, if it refers
// to the resource.
func (r rename) value(key, token string) string {
	unique := len(r.from) >= uniqueDigits
	if strings.Trim(token, `"`) == r.from {
		name, pointer := strings.CutSuffix(strings.TrimSuffix(key, "s"), "_id")
		named := pointer && r.resource != "" && strings.HasSuffix(r.resource, fold(name))
		if named || unique && (pointer || key == "id" || strings.HasPrefix(key, "orders_")) {
			return strings.Replace(token, r.from, r.to, 1)
		}
		return token
	}
	if key != "key" && !strings.Contains(token, `:\/\/`) { // a cart line's key starts with its id
		return token
	}
	// In a gid or a URL, a short id counts only after the resource's name.
	var out strings.Builder
	done := 0
	for at := 0; ; {
		n := strings.Index(token[at:], r.from)
		if n < 0 {
			return out.String() + token[done:]
		}
		start := at + n
		at = start + len(r.from)
		before := fold(token[max(0, start-len(r.resource)-8):start])
		named := r.resource != "" && (strings.HasSuffix(before, "/"+r.resource+`\/`) || strings.HasSuffix(before, "/"+r.resource+`s\/`))
		if (unique || named) && !alphanumeric(token[start-1]) && !alphanumeric(token[at]) {
			out.WriteString(token[done:start] + r.to)
			done = at
		}
	}
}

func alphanumeric(c byte) bool {
	return '0' <= c && c <= '9' || 'a' <= c|' ' && c|' ' <= 'z'
}
