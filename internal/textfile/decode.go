package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"unicode/utf16"
	"unicode/utf8"
)

// Decode returns raw as UTF-8 without a byte-order mark and with LF line ends.
// It reads UTF-8, and UTF-16 with or without a mark. A legacy code page is an
// error that names the line: nothing in a file tells one from another, and a
// wrong guess would change a secret or a payload unseen.
func Decode(raw []byte) ([]byte, error) {
	if bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")) {
		return nil, errors.New("the text is UTF-32; save it as UTF-8")
	}
	text := raw
	if order := utf16Order(raw); order != nil {
		if len(raw)%2 != 0 {
			return nil, errors.New("the text is UTF-16 but ends in half a character; save it as UTF-8")
		}
		text = fromUTF16(raw, order)
	}
	text = bytes.TrimLeft(text, "\ufeff")
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	if at := bytes.IndexByte(text, 0); at >= 0 {
		return nil, fmt.Errorf("line %d holds a NUL byte, so this is binary or of mixed encodings; save it as UTF-8 text", lineAt(text, at))
	}
	if !utf8.Valid(text) {
		at := firstNotUTF8(text)
		return nil, fmt.Errorf("line %d is not UTF-8 (byte 0x%02X, as in Windows-1252 or another code page); save it as UTF-8", lineAt(text, at), text[at])
	}
	return text, nil
}

// utf16Order returns the byte order of UTF-16 text, or nil for anything else.
// Without a mark it relies on the first two characters being ASCII, as they are
// in nearly all JSON, TOML, HTTP and .env files.
func utf16Order(raw []byte) binary.ByteOrder {
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe")):
		return binary.LittleEndian
	case bytes.HasPrefix(raw, []byte("\xfe\xff")):
		return binary.BigEndian
	case len(raw) < 4:
		return nil
	case raw[0] != 0 && raw[1] == 0 && raw[2] != 0 && raw[3] == 0:
		return binary.LittleEndian
	case raw[0] == 0 && raw[1] != 0 && raw[2] == 0 && raw[3] != 0:
		return binary.BigEndian
	}
	return nil
}

func fromUTF16(raw []byte, order binary.ByteOrder) []byte {
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	return []byte(string(utf16.Decode(units)))
}

func firstNotUTF8(text []byte) int {
	at := 0
	for {
		r, size := utf8.DecodeRune(text[at:])
		if r == utf8.RuneError && size <= 1 {
			return at
		}
		at += size
	}
}

func lineAt(text []byte, at int) int {
	return 1 + bytes.Count(text[:at], []byte("\n"))
}
