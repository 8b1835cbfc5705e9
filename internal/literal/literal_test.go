package literal

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"github.com/tidwall/pretty"
)

// read returns the compact JSON of each literal, or "broken".
func read(text string) []string {
	var all []string
	for value := range All(text) {
		if value.Err != nil {
			all = append(all, "broken")
		} else {
			all = append(all, string(pretty.Ugly([]byte(value.JSON))))
		}
	}
	return all
}

var samples = [][2]string{
	{`{"id": 9007199254740993, "src": "a\/b", "weight": 2.0}`, `{"id":9007199254740993,"src":"a\/b","weight":2.0}`},
	{`{ id: 12n, 'a-b': "it's", c: undefined, d: -1.5e-7, e: [], }`, `{"id":12,"a-b":"it's","c":null,"d":-1.5e-7,"e":[]}`},
	{"{ a: `it's \"so\"`, b: 'one\\n' +\n  'two' }", `{"a":"it's \"so\"","b":"one\u000atwo"}`},
	{`{ q: [Object: null prototype] { k: '1' }, at: 2026-03-01T10:00:00.000Z }`, `{"q":{"k":"1"},"at":"2026-03-01T10:00:00.000Z"}`},
	{`<ref *1> Request { [Symbol(state)]: Map(1) { 'a' => 'b' }, f: [Function: f] }`, `{"":{"a":"b"},"f":["Function: f"]}`},
	{`{ a: [Object], b: [ 1, ... 9 more items ], c: 'ab'... 5 more characters }`, `{"a":` + Omitted + `,"b":[1,` + Omitted + `],"c":` + Omitted + `}`},
	{`{ a: <Buffer 7b 22 c3 a9>, b: <Buffer 7b ... 9 more bytes> }`, `{"a":"{\"é","b":` + Omitted + `}`},
	{`{'a': None, 'b': True, 'c': b'\xc3\xa9\'', 'd': '\xe9\U0001f375', 'e': (1, 2)}`, `{"a":null,"b":true,"c":"é'","d":"é🍵","e":[1,2]}`},
	{"{'a': ('one '\n       'two'), 'h': Headers({'k': 'v'}), 's': {1}}", `{"a":"one two","h":{"k":"v"},"s":{"1":null}}`},
	{`EnvironHeaders([('Host', 'a'), (b'k', b'v')])`, `[["Host","a"],["k","v"]]`},
	{`{"a"=>nil, :b => "\u{1F375}\#{c}", d: :e}`, `{"a":null,"b":"🍵#{c}","d":":e"}`},
	{`{topic=orders/create, note=don't}`, `{"topic":"orders\/create","note":"don't"}`},
	{"{\n  // it's a comment: really\n  a: 1\n}", `{"a":1}`},
	{`[12:00:01] [INFO] it's {ok} :-( {"a":1} and {b: 2}`, `{"a":1} {"b":2}`},
	{`got b'{"a":"it\'s"}' at once`, `"{\"a\":\"it's\"}"`},
	{`level=info topic="a/b" msg="got {\"a\":1}"`, `"got {\"a\":1}"`},
	{`body='{"a":"it's"}' size=12`, `{"a":"it's"}`},
	{"{\"a\":\"cut\n{\"b\":2}", `broken {"b":2}`},
	{"{\"a\":[1,\nINFO {\"b\":2}\n", `broken {"b":2}`},
	{`{"a":1 "b":2}`, `broken`},
	{`{"a":[1}`, `broken`},
}

func TestAll(t *testing.T) {
	for _, sample := range samples {
		if got := strings.Join(read(sample[0]), " "); got != sample[1] {
			t.Errorf("%s\n got %s\nwant %s", sample[0], got, sample[1])
		}
	}
}

func TestOnlyJSONIsExact(t *testing.T) {
	values := slices.Collect(All(`x {"a": 1} y {a: 1}`))
	if len(values) != 2 || values[0] != (Value{Start: 2, End: 10, JSON: `{"a": 1}`, Exact: true}) || values[1].Exact {
		t.Errorf("got %+v", values)
	}
}

func TestDeepNestingIsRefused(t *testing.T) {
	for value := range All(strings.Repeat("[", 1<<20)) {
		if !errors.Is(value.Err, errTooDeep) {
			t.Errorf("got %v", value.Err)
		}
		break
	}
}

func TestBrokenLiteralsAreReadABoundedNumberOfTimes(t *testing.T) {
	text := strings.Repeat("{a:\n", 150) + strings.Repeat("1,", 100_000)
	total := 0
	for value := range All(text) {
		total += value.End - value.Start
	}
	if total > 4*len(text) {
		t.Errorf("read %d bytes of a text of %d", total, len(text))
	}
}

func FuzzAll(f *testing.F) {
	for _, sample := range samples {
		f.Add(sample[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		var values []Value
		for value := range All(text) {
			if value.End <= value.Start || value.Err == nil && !json.Valid([]byte(value.JSON)) {
				t.Fatalf("%q gave %+v", text, value)
			}
			values = append(values, value)
		}
		isObject := len(text) < 200 && strings.HasPrefix(text, `{"`) && json.Valid([]byte(text))
		if isObject && (len(values) != 1 || values[0].JSON != strings.TrimRight(gjson.Parse(text).Raw, space)) {
			t.Fatalf("the JSON %q gave %+v", text, values)
		}
	})
}
