package shopjson

import (
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// Rewrite returns src as Shopify would write it. Numbers, the order of keys
// and repeated keys stay as they are. It fails where Check does, and where
// the escapes take the result past MaxSize.
func Rewrite(src []byte) ([]byte, error) {
	if err := Check(src); err != nil {
		return nil, err
	}
	dst := make([]byte, 0, len(src))
	for len(src) > 0 && len(dst) <= MaxSize {
		c := src[0]
		src = src[1:]
		switch c {
		case ' ', '\t', '\r', '\n':
		case '"':
			dst, src = rewriteString(dst, src)
		default:
			dst = append(dst, c)
		}
	}
	if len(dst) > MaxSize {
		return nil, fmt.Errorf("with Shopify's escapes the JSON is larger than %d MiB; use a smaller payload", MaxSize>>20)
	}
	return dst, nil
}

// rewriteString copies the valid string whose opening quote came just before
// src, and returns what follows it.
func rewriteString(dst, src []byte) (out, rest []byte) {
	dst = append(dst, '"')
	for src[0] != '"' && len(dst) <= MaxSize {
		if plain(src[0]) {
			dst, src = append(dst, src[0]), src[1:]
			continue
		}
		r, size := decode(src)
		if utf16.IsSurrogate(r) {
			dst = appendCode(dst, r) // half a pair has no UTF-8 form
		} else {
			dst = appendRune(dst, r)
		}
		src = src[size:]
	}
	return append(dst, '"'), src[1:]
}

// decode reads one character, raw or escaped, from inside a valid string.
func decode(src []byte) (r rune, size int) {
	if src[0] != '\\' {
		return utf8.DecodeRune(src)
	}
	switch src[1] {
	case 'b':
		return '\b', 2
	case 'f':
		return '\f', 2
	case 'n':
		return '\n', 2
	case 'r':
		return '\r', 2
	case 't':
		return '\t', 2
	case 'u':
		r = code(src)
		if utf16.IsSurrogate(r) && src[6] == '\\' && src[7] == 'u' {
			if pair := utf16.DecodeRune(r, code(src[6:])); pair != utf8.RuneError {
				return pair, 12
			}
		}
		return r, 6
	}
	return rune(src[1]), 2
}

// code reads the \uXXXX that src starts with.
func code(src []byte) rune {
	n, _ := strconv.ParseUint(string(src[2:6]), 16, 16) // Check has seen four hex digits
	return rune(n)
}
