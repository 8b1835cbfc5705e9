package filter

import (
	"slices"
	"strings"
	"testing"
)

const product = `{"id":9007199254740993,"title":"Tea (green): 50g","status":"active","type":"Loose tea","tags":"new, gift box","note":null,` +
	`"published":true,"created_at":"2026-03-01T10:00:00-05:00","image":null,"images":[],"seo":{"url":"https:\/\/shop.example\/a"},` +
	`"variants":[{"id":1,"price":"19.50","sku":"007"},{"id":2,"price":"100.00","sku":"B","barcode":"x"}],"options":[{"values":["S","M"]}]}`

func mustParse(t testing.TB, text string) *Filter {
	t.Helper()
	f, err := Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return f
}

func TestMatch(t *testing.T) {
	for text, want := range map[string]bool{
		"status:active":       true,
		"status:Active":       false,
		"status:act":          false,
		"status:act*":         true,
		`status:act\*`:        false,
		"status:'act*'":       false,
		"type:'Loose tea'":    true,
		`type:"Loose tea"`:    true,
		"id:9007199254740993": true,
		"id:9007199254740992": false,

		`title:Tea\ \(green\)\:*`:        true,
		"seo.url:https://shop.example/a": true,

		"variants.price:100":    true,
		"variants.price:>=100":  true,
		"variants.price:>100":   false,
		"variants.price:<19.5":  false,
		"variants.price:<=19.5": true,
		"variants.price:>9":     true,
		"variants.sku:7":        false,
		"variants.barcode:x":    true,
		"options.values:M":      true,

		"variants.price:>50 variants.sku:007": true, // each term may find its own element
		"created_at:>2026-03-01":              true,
		"created_at:<'2026-03-01T14:00:00Z'":  false,

		"tags:new":        true,
		"tags:'gift box'": true,
		"tags:gift":       false,
		"tags:gift*":      true,
		"published:true":  true,
		"published:false": false,

		"seo:*":        true,
		"note:*":       false,
		"images:*":     false,
		"-image.src:a": true,
		"-images.id:1": true,

		"-status:active":                        false,
		"NOT status:draft":                      true,
		"NOT(status:draft OR status:archived)":  true,
		"status:draft AND id:1 OR tags:new":     false, // OR binds tighter
		"(status:draft AND id:1) OR tags:new":   true,
		"status:active\n  tags:new\tAND note:*": false,

		// An unknown field or a wrong type stops every delivery.
		"colour:red":                  false,
		"-colour:red":                 false,
		"colour:red OR status:active": false,
		"-id:abc":                     false,
		"-published:yes":              false,
		"-seo:a":                      false,
		"colour:*":                    false,
		"-colour:*":                   true,
	} {
		if miss := mustParse(t, text).Match([]byte(product)); (miss == nil) != want {
			t.Errorf("%s: got miss %v, want match %t", text, miss, want)
		}
	}
}

func TestMissNamesTheTermAndAWayToPass(t *testing.T) {
	for text, want := range map[string]string{
		"status:active variants.price:>=200": `variants.price:>=200 fails (variants.price is "19.50", "100.00"); it passes with --set variants.0.price=200.00`,
		"type:\"Kid's tea\" OR type:Mug":     `type:"Kid's tea" OR type:Mug fails (type is "Loose tea"); it passes with --set "type=Kid's tea"`,
		"status:draft published:false":       `status:draft fails (status is "active"); it passes with --set status=draft --set published=false`,
		"tags:sale -tags:new":                `tags:sale fails (tags is "new, gift box"); it passes with --set 'tags=gift box, sale'`,
		"-variants.price:<200":               `-variants.price:<200 fails (variants.price is "19.50", "100.00"); it passes with --set variants.0.price=200.00 --set variants.1.price=200.00`,
		"note:rush":                          `note:rush fails (note is null); it passes with --set 'note:="rush"'`,
		"-seo:*":                             `-seo:* fails (seo is an object); it passes with --set seo:=null`,
		"status:a status:b":                  `status:a fails (status is "active"); change the filter or the payload`,
		"image.src:a":                        `image.src:a fails (the payload has no image.src); change the filter or the payload`,
		"status:active colour:red":           `colour:red fails (the payload has no field colour, and Shopify delivers nothing for such a filter); change the filter or the payload`,
	} {
		if miss := mustParse(t, text).Match([]byte(product)); miss == nil || miss.String() != want {
			t.Errorf("%s:\n got %v\nwant %s", text, miss, want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		" ":              "the filter is empty",
		"active":         `"active" has no field`,
		"type:Loose tea": `"tea" has no field`,
		"a:1 and b:2":    `"and" is not an operator; write AND`,
		"a:1 AND":        "a term is missing at the end",
		"a:1 OR OR b:2":  `a term is missing before "OR b:2"`,
		"()":             `a term is missing before ")"`,
		"(a:1":           "never closed",
		"a:1)":           "closes nothing",
		"a: 1":           "a: has no value",
		"a:>":            "a: has no value",
		"a:'b":           "the quote after a: is never closed",
		"a:'b'c":         `"c" follows the quoted value`,
		"a:>1*":          "cannot compare with a *",
		`a:b\`:           "ends in a backslash",
		"a..b:1":         `"a..b" is not a field`,
		"a[0]:1":         `"a[0]" is not a field`,

		strings.Repeat("(", 33) + "a:1" + strings.Repeat(")", 33): "deeper than 32 levels",
		strings.Repeat("-", 33) + "a:1":                           "deeper than 32 levels",
		strings.Repeat("a:1 ", 3000):                              "longer than 8 KiB",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %q", text, err, want)
		}
	}
	mustParse(t, strings.Repeat("(", 32)+"a:1"+strings.Repeat(")", 32))
}

func TestInclude(t *testing.T) {
	for fields, want := range map[string]string{
		"status id":                   `{"id":9007199254740993,"status":"active"}`,
		"variants.price variants.id":  `{"variants":[{"id":1,"price":"19.50"},{"id":2,"price":"100.00"}]}`,
		"variants.barcode":            `{"variants":[{},{"barcode":"x"}]}`,
		"seo.missing seo":             `{"seo":{"url":"https:\/\/shop.example\/a"}}`,
		"image.src images.id unknown": `{"image":null,"images":[]}`,
		"":                            product,
	} {
		if got := Include([]byte(product), strings.Fields(fields)); string(got) != want {
			t.Errorf("%s:\n got %s\nwant %s", fields, got, want)
		}
	}
}

func TestFields(t *testing.T) {
	f := mustParse(t, "a:1 OR (b.c:* -a:2)")
	if got := f.Fields(); !slices.Equal(got, []string{"a", "b.c"}) || !f.Names("a") || f.Names("b.c") {
		t.Errorf("got fields %q, names a %t, names b.c %t", got, f.Names("a"), f.Names("b.c"))
	}
}
