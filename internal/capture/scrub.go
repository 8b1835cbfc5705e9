package capture

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/hookdrill/hookdrill/internal/shopjson"
)

// Scrub replaces the personal details in a JSON body with stand-ins of the same
// type; equal details get equal stand-ins. A detail that one field gives away is
// replaced in every other string too. Every other byte stays as it is.
//
// freeText names the fields that people type into, which may hold details that
// no field gives away. Scrub fails if the body is not JSON, as nothing then says
// where the details are.
func Scrub(body []byte) (scrubbed []byte, freeText []string, err error) {
	if err := shopjson.Check(body); err != nil {
		return nil, nil, fmt.Errorf("only a JSON body can be scrubbed, and this is none (%w)", err)
	}
	s := &scrubber{numbers: map[numbered]int{}, counts: map[string]int{}, details: newDetailSet()}
	scrubbed = s.scrub(body)
	return scrubbed, s.freeText, nil
}

type scrubber struct {
	numbers  map[numbered]int
	counts   map[string]int // of the details, by their kind of stand-in
	details  detailSet
	freeText []string
}

// A numbered is a detail and its kind of stand-in.
type numbered struct{ standIn, detail string }

func (s *scrubber) scrub(body []byte) []byte {
	root := gjson.ParseBytes(body)
	walk(root, place{}, s.learn)
	walk(root, place{}, s.learnPartsOfNames)
	var out []byte
	done := 0
	walk(root, place{}, func(value gjson.Result, at place) {
		if replacement := s.replace(value, at); replacement != nil {
			out = append(out, body[done:value.Index]...)
			out = append(out, replacement...)
			done = value.Index + len(value.Raw)
		}
	})
	return append(out, body[done:]...)
}

// walk visits the strings and numbers of a body in their order.
func walk(value gjson.Result, at place, visit func(gjson.Result, place)) {
	switch {
	case value.IsObject():
		person := describesPerson(at, value)
		for key, member := range value.ForEach {
			walk(member, at.enter(key.Str, person), visit)
		}
	case value.IsArray():
		for _, element := range value.ForEach {
			walk(element, at, visit)
		}
	case value.Type == gjson.Number, value.Str != "" && !strings.HasPrefix(value.Str, "gid://"):
		visit(value, at)
	}
}

// learn notes a value that tells who someone is.
func (s *scrubber) learn(value gjson.Result, at place) {
	switch standIn := at.standIn(); standIn {
	case phoneStandIn:
		s.details.addPhone(value.String(), s.number(standIn, value.String()))
	case firstNameStandIn, lastNameStandIn, streetStandIn, cityStandIn, zipStandIn, companyStandIn, ipStandIn:
		s.details.add(value.Str, s.number(standIn, value.Str))
	}
}

// learnPartsOfNames notes each word of a name, since people write "Dear Ada". At the
// top of a body, a name is a shop's or a location's, and its words are ordinary ones.
func (s *scrubber) learnPartsOfNames(value gjson.Result, at place) {
	standIn := at.standIn()
	isName := standIn == firstNameStandIn || standIn == lastNameStandIn || standIn == fullNameStandIn
	if !isName || at.key == "name" && at.parent == "" {
		return
	}
	words := strings.FieldsFunc(value.Str, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsMark(r) })
	for _, word := range words {
		isParticle := len(word) < 3 && len(words) > 2 // as "de" is
		if !isParticle && s.details.standIns[lowerCase(word)] == "" {
			s.details.add(word, s.number("Name%d", word))
		}
	}
}

// replace returns the JSON that takes a value's place, or nil if it stays.
func (s *scrubber) replace(value gjson.Result, at place) []byte {
	standIn := at.standIn()
	var text string
	switch {
	case value.Type == gjson.Number && standIn == "":
		return nil
	case value.Type == gjson.Number && strings.Contains(value.Raw, "."):
		return []byte("0.0")
	case value.Type == gjson.Number:
		return []byte("0")
	case at.parent == "message" && at.key == "data":
		text = s.scrubPubSubData(value.Str)
	case standIn != "":
		text = s.number(standIn, value.Str)
	case at.isMachineValue():
		return nil
	default:
		text = s.replaceInText(value.Str)
		s.noteFreeText(at, value.Str, text)
	}
	if text == value.Str {
		return nil
	}
	return shopjson.AppendString(nil, text)
}

func (s *scrubber) scrubPubSubData(data string) string {
	inner, err := base64.StdEncoding.DecodeString(data)
	if err != nil || shopjson.Check(inner) != nil {
		return base64.StdEncoding.EncodeToString([]byte("scrubbed"))
	}
	return base64.StdEncoding.EncodeToString(s.scrub(inner))
}

// replaceInText replaces mail addresses, and in the text between them the other details.
func (s *scrubber) replaceInText(text string) string {
	text = strings.ToValidUTF8(text, string(utf8.RuneError))
	var out strings.Builder
	mayHoldMail := strings.Contains(text, "@") || strings.Contains(text, "%40")
	for mayHoldMail {
		mail := mailAddress().FindStringIndex(text)
		if mail == nil {
			break
		}
		out.WriteString(s.replacePhonesAndNames(text[:mail[0]]))
		out.WriteString(s.number(mailStandIn, text[mail[0]:mail[1]]))
		text = text[mail[1]:]
	}
	return out.String() + s.replacePhonesAndNames(text)
}

func (s *scrubber) replacePhonesAndNames(text string) string {
	text = s.details.replace(text)
	if len(digitsOf(text)) < localDigits {
		return text
	}
	return phoneNumber().ReplaceAllStringFunc(text, func(number string) string {
		if standIn := s.details.phoneIn(number); standIn != "" {
			return standIn
		}
		if strings.HasPrefix(number, "+") {
			return s.number(phoneStandIn, number)
		}
		return number
	})
}

// noteFreeText lists a field that is known to be typed, that reads like a
// sentence, or that turned out to hold a detail.
func (s *scrubber) noteFreeText(at place, before, after string) {
	const mostFields, sentence = 30, 6
	isTyped := at.isTyped() && strings.ContainsFunc(before, unicode.IsLetter)
	isFreeText := isTyped || before != after || strings.Count(before, " ") >= sentence
	if isFreeText && len(s.freeText) < mostFields && !slices.Contains(s.freeText, at.path) {
		s.freeText = append(s.freeText, at.path)
	}
}

// number fills in a stand-in's verb, if it has one, with the detail's number.
func (s *scrubber) number(standIn, detail string) string {
	if !strings.Contains(standIn, "%") {
		return standIn
	}
	key := numbered{standIn, detail}
	if s.numbers[key] == 0 {
		s.counts[standIn]++
		s.numbers[key] = s.counts[standIn]
	}
	return fmt.Sprintf(standIn, s.numbers[key])
}
