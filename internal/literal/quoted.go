package literal

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const bufferStart = "<Buffer "

func isQuote(c byte) bool { return c == '"' || c == '\'' || c == '`' }

// quoted reads a string in any kind of quotes. It cannot span lines, so a line
// that was cut short ends it.
func (p *parser) quoted() error {
	quote := p.text[p.at]
	isBytes := strings.HasSuffix(p.text[:p.at], "b")
	p.at++
	p.out = append(p.out, '"')
	for p.at < len(p.text) {
		c := p.text[p.at]
		if c < ' ' && c != '\t' {
			break
		}
		p.at++
		switch c {
		case quote:
			p.out = append(p.out, '"')
			return nil
		case '\\':
			p.escape(isBytes)
		default:
			p.out = appendByte(p.out, c)
		}
	}
	return errCutShort
}

// joinQuoted adds a string to the one before it. Node and Python's pprint both
// break long strings into several.
func (p *parser) joinQuoted() error {
	closingQuote := len(p.out) - 1
	err := p.quoted()
	p.out = slices.Delete(p.out, closingQuote, closingQuote+2)
	return err
}

// escape reads what follows a backslash.
func (p *parser) escape(isBytes bool) {
	if p.at == len(p.text) || p.hexEscape(isBytes) || p.unicodeEscape() {
		return
	}
	c := p.text[p.at]
	p.at++
	if i := strings.IndexByte("bfnrtve0", c); i >= 0 {
		c = "\b\f\n\r\t\v\x1b\x00"[i]
	}
	p.out = appendByte(p.out, c)
}

// hexEscape reads \xHH. A run of them that is one character in UTF-8 comes from
// Python's or Ruby's bytes. Any other is a code point, except in Python's b'…',
// which pprint may break in the middle of a character.
func (p *parser) hexEscape(isBytes bool) bool {
	const length = len(`\xHH`)
	var run []byte
	for rest := p.text[p.at-1:]; len(run) < utf8.UTFMax && len(rest) >= length && rest[:2] == `\x`; rest = rest[length:] {
		value, err := strconv.ParseUint(rest[2:length], 16, 8)
		if err != nil {
			break
		}
		run = append(run, byte(value))
	}
	if len(run) == 0 {
		return false
	}
	if isBytes {
		p.at += length - 1
		p.out = appendByte(p.out, run[0])
		return true
	}
	r, size := utf8.DecodeRune(run)
	if size == 1 {
		r = rune(run[0])
	}
	p.at += size*length - 1
	p.out = appendRune(p.out, r)
	return true
}

// unicodeEscape reads \uHHHH, Python's \UHHHHHHHH, and \u{H…}.
func (p *parser) unicodeEscape() bool {
	rest := p.rest()[:min(len(p.rest()), len("U0010FFFF"))]
	var digits string
	var length int
	switch end := strings.IndexByte(rest, '}'); {
	case strings.HasPrefix(rest, "u{") && end > 0:
		digits, length = rest[2:end], end+1
	case rest[0] == 'u' && len(rest) >= 5:
		digits, length = rest[1:5], 5
	case rest[0] == 'U' && len(rest) == 9:
		digits, length = rest[1:], 9
	default:
		return false
	}
	code, err := strconv.ParseUint(digits, 16, 21)
	if err != nil {
		return false
	}
	p.at += length
	if code <= 0xffff {
		p.out = fmt.Appendf(p.out, `\u%04x`, code) // It may be half of a surrogate pair.
	} else {
		p.out = utf8.AppendRune(p.out, rune(code))
	}
	return true
}

// buffer reads Node's <Buffer 7b 7d> as a string. Node shows only the first 50 bytes.
func (p *parser) buffer() error {
	p.skip(bufferStart)
	end := strings.IndexAny(p.rest(), "<>\n")
	if end < 0 || p.rest()[end] != '>' {
		return errCutShort
	}
	digits := p.rest()[:end]
	p.at += end + 1
	mark := len(p.out)
	p.out = append(p.out, '"')
	for pair := range strings.FieldsSeq(digits) {
		value, err := strconv.ParseUint(pair, 16, 8)
		if err != nil {
			p.out = append(p.out[:mark], Omitted...)
			return nil // What is no byte is Node's count of those that it left out.
		}
		p.out = appendByte(p.out, byte(value))
	}
	p.out = append(p.out, '"')
	return nil
}

func appendRune(dst []byte, r rune) []byte {
	if r < utf8.RuneSelf {
		return appendByte(dst, byte(r))
	}
	return utf8.AppendRune(dst, r)
}

// appendByte writes one byte of a JSON string.
func appendByte(dst []byte, c byte) []byte {
	switch {
	case c == '"' || c == '\\':
		return append(dst, '\\', c)
	case c == '\t':
		return append(dst, `\t`...)
	case c < ' ':
		return fmt.Appendf(dst, `\u%04x`, c)
	}
	return append(dst, c)
}
