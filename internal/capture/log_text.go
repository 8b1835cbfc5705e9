package capture

import (
	"regexp"
	"strings"
	"sync"

	"github.com/hookdrill/hookdrill/sender"
)

// headerNameInText finds the name of a header that a replay needs.
var headerNameInText = sync.OnceValue(func() *regexp.Regexp {
	const events = `shopify-(?:topic|action|handle|api-version|webhook-id|triggered-at|shop-domain|hmac-sha256)`
	return regexp.MustCompile(`(?i)(?:\b|HTTP_)(x[-_]shop(?:ify|waive)[-_][\w-]+|` + events + `|content[-_]length)`)
})

// assignedValue reads what follows the name in "Name: value", name=value,
// [Name] => value and Name:[value].
var assignedValue = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^["'\]]? *(?:=>|[:=\t])[ \t]*["'\[]*([^\s"',;\]}]+)`)
})

// requestInText finds the address after POST, as access logs have it.
var requestInText = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\bPOST +"?((?:/|https?://|\{\{)[^\s"']*)`)
})

// lookInPlainText finds the headers and request lines that start in text[from:to].
// A header's value may lie beyond that.
func (s *search) lookInPlainText(text string, from, to int) {
	for line := range strings.Lines(text[from:to]) {
		if strings.Contains(line, "POST ") {
			if match := requestInText().FindStringSubmatch(line); match != nil {
				s.path = pathOf(match[1])
			}
		}
		if containsFold(line, "shop") || containsFold(line, "length") {
			s.lookForHeaders(text[from:], len(line))
		}
		from += len(line)
	}
}

// lookForHeaders finds the headers whose names are in text[:end].
func (s *search) lookForHeaders(text string, end int) {
	for at := 0; s.err == nil; {
		match := headerNameInText().FindStringSubmatchIndex(text[at:end])
		if match == nil {
			return
		}
		name := headerName(text[at+match[2] : at+match[3]])
		at += match[1]
		if value := valueAfter(name, text[at:]); value != "" {
			s.addHeader(sender.Header{Name: name, Value: value})
		}
	}
}

// valueAfter returns a header's value from the text after its name, or "". Tables
// and dumps put all sorts of things between the two, such as `=> string(44) "`,
// so a value of the right shape is preferred to the one that comes first.
func valueAfter(name, text string) string {
	const nearby = 200
	text = text[:min(len(text), nearby)]
	assigned := ""
	if match := assignedValue().FindStringSubmatch(text); match != nil {
		assigned = match[1]
	}
	if hasShapeOf(name, assigned) {
		return assigned
	}
	if next := headerNameInText().FindStringIndex(text); next != nil {
		text = text[:next[0]]
	}
	if word := firstWord(dumpNoise().ReplaceAllString(text, " ")); hasShapeOf(name, word) {
		return word
	}
	if dumpNoise().ReplaceAllString(assigned, "") == "" {
		return ""
	}
	return assigned
}

// dumpNoise finds the types and list indexes that dumps write before a value.
var dumpNoise = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\b(?:[Aa]rray|string(?:Value)?|value)\b(?:\(\d+\)|:\d+)?|\[?\b0\]? *=>|=?>`)
})

func firstWord(text string) string {
	const separators = space + "\"'`,;|│*()[]{}"
	text = strings.TrimLeft(text, separators+":")
	if end := strings.IndexAny(text, separators); end >= 0 {
		return text[:end]
	}
	return text
}

// addHeader adds to the request whose headers came last, until a name comes again.
func (s *search) addHeader(h sender.Header) {
	s.headersSeen++
	var last *foundRequest
	if len(s.pieces) > 0 {
		last = s.pieces[len(s.pieces)-1].request
	}
	switch {
	case last == nil, !last.inText, last.isWebhook() && last.Headers.Get(h.Name) != "":
		s.addRequest(&foundRequest{Capture: New("", sender.Headers{h}, nil), err: errNoBody, inText: true})
	case len(last.Headers) > maxHeaders:
		s.err = errTooManyHeaders
	default:
		last.Capture = New(last.Path, last.Headers.With(h.Name, h.Value), nil)
	}
}
