package edit

import (
	"encoding/json"
	"strings"
	"testing"
)

// run applies changes: "-path" is an unset, anything else a set.
func run(body string, args ...string) (string, error) {
	changes, err := parseChanges(args)
	if err != nil {
		return "", err
	}
	out, err := Apply([]byte(body), changes)
	if err == nil {
		Disagreements([]byte(body), out, changes) // It must cope with any body.
	}
	return string(out), err
}

func parseChanges(args []string) ([]Change, error) {
	var changes []Change
	for _, arg := range args {
		c, err := ParseSet(arg)
		if path, ok := strings.CutPrefix(arg, "-"); ok {
			c, err = ParseUnset(path)
		}
		if err != nil {
			return nil, err
		}
		changes = append(changes, c)
	}
	return changes, nil
}

func TestApply(t *testing.T) {
	for _, c := range []struct{ body, args, want string }{
		{`{"b":9007199254740993,"a":1}`, "a=2", `{"b":9007199254740993,"a":2}`},
		{`{"l":[{"q":1},{"q":1}]}`, "l.1.q=5 l[0].q=9007199254740993", `{"l":[{"q":9007199254740993},{"q":5}]}`},
		{`[[1,2]]`, "[0][1]=3", `[[1,3]]`},
		{`{"s":"x"}`, "s=12", `{"s":"12"}`},
		{`{"s":"x"}`, "s=", `{"s":""}`},
		{`{"s":"x"}`, "s=a/b&c=é:=", `{"s":"a\/b\u0026c=é:="}`},
		{`{"f":0.5,"b":false}`, "f=2 b=TRUE", `{"f":2.0,"b":true}`},
		{`{"l":[1]}`, "l=[2,3]", `{"l":[2,3]}`},
		{`{"user_id":null,"zip":null,"ok":null,"note":null}`, "user_id=7 zip=10115 ok=true note=hi", `{"user_id":7,"zip":"10115","ok":true,"note":"hi"}`},
		{`{"a":1}`, `a:=null b.c.0.d:="/"`, `{"a":null,"b":{"c":[{"d":"\/"}]}}`},
		{`{"a":null,"l":[1],"e":{}}`, "a.b:=1 l.1:=2 e.7:=3", `{"a":{"b":1},"l":[1,2],"e":{"7":3}}`},
		{`{"a":1,"b":[1,2,3],"c":{"d":1}}`, "-a -b.1 -c.d", `{"b":[1,3],"c":{}}`},
		{`{"a":1,"b":2,"a":3}`, "a=4", `{"a":1,"b":2,"a":4}`},
		{`{"a":1,"b":2,"a":3}`, "-a", `{"b":2}`},
		{`{"ab":1,"a*":1,"#":1,"@this":1,"x.y":1,"k=":1,"a/b":1}`, `a*=2 #=3 @this=4 x\.y=5 k\==6 a/b=7`, `{"ab":1,"a*":2,"#":3,"@this":4,"x.y":5,"k=":6,"a\/b":7}`},
		{"{\r\n \"a\" : [ 1.50 , 2 ] }", "a.1=3", `{"a":[1.50,3]}`},
		{
			`{"id":6000000000001,"admin_graphql_api_id":"gid://shopify/Order/6000000000001","u":"https://a.example/6000000000001?x=60000000000012","note":"6000000000001","r":[{"order_id":6000000000001}]}`,
			"id=42",
			`{"id":42,"admin_graphql_api_id":"gid:\/\/shopify\/Order\/42","u":"https:\/\/a.example\/42?x=60000000000012","note":"6000000000001","r":[{"order_id":42}]}`,
		},
		{
			`{"id":1,"admin_graphql_api_id":"gid://shopify/Order/1","n":1,"order_id":1,"customer":{"id":1,"admin_graphql_api_id":"gid://shopify/Customer/1","a":{"customer_id":1}}}`,
			"id=2 customer.id=3",
			`{"id":2,"admin_graphql_api_id":"gid:\/\/shopify\/Order\/2","n":1,"order_id":2,"customer":{"id":3,"admin_graphql_api_id":"gid:\/\/shopify\/Customer\/3","a":{"customer_id":3}}}`,
		},
		{`{"id":5,"admin_graphql_api_id":"gid://shopify/Order/5","order_id":4,"t":[{"order_id":1},{"order_id":1},{"order_id":5}]}`, "t.1.order_id=5 -t.0 id=6", `{"id":6,"admin_graphql_api_id":"gid:\/\/shopify\/Order\/6","order_id":4,"t":[{"order_id":5},{"order_id":6}]}`},
		{`{"order_id":5,"t":[{"id":5,"order_id":5}]}`, "order_id=6", `{"order_id":6,"t":[{"id":5,"order_id":6}]}`},
		{`{"id":6000000000001,"order_id":6000000000001}`, "id:=null", `{"id":null,"order_id":6000000000001}`},
	} {
		if got, err := run(c.body, strings.Fields(c.args)...); err != nil || got != c.want {
			t.Errorf("%s on %s:\n got %s, %v\nwant %s", c.args, c.body, got, err, c.want)
		}
	}
}

func TestErrors(t *testing.T) {
	const body = `{"id":1,"ok":true,"customer":null,"line_items":[{"quantity":1},{"quantity":2}]}`
	for arg, want := range map[string]string{
		"id":                                  "has no value",
		"=1":                                  "is not a path",
		"a..b=1":                              "is not a path",
		"a.=1":                                "is not a path",
		"a[x]=1":                              "is not a path",
		"a[0]b=1":                             "is not a path",
		"id=\xff":                             "not UTF-8",
		"a:=hello":                            "needs its quotes",
		"id=abc":                              `"id" is a number, and "abc" is not`,
		"id=007":                              "is a number",
		"ok=1":                                "is true or false",
		"line_items=null":                     "line_items:=JSON",
		"line_itmes.1.quantty=1":              `did you mean "line_items.1.quantity"?`,
		"line_items.quantity=1":               `did you mean "line_items.0.quantity"?`,
		"line_items.quantity:=1":              `did you mean "line_items.0.quantity"?`,
		"quantity=1":                          `did you mean "line_items.0.quantity"?`,
		"-ID":                                 `did you mean "id"?`,
		"line_items.5.quantity=1":             `length of "line_items" is 2; did you mean "line_items.1.quantity"?`,
		"customer.id=1":                       `"customer" is null; to add it, write customer.id:=JSON`,
		"id.x:=1":                             `"id" is a number`,
		"-zebra":                              "see its fields",
		"line_items.99999999999999999999:=1":  "next free index is 2",
		"fresh.4000000000:=1":                 "next free index is 0",
		strings.Repeat("a.", 200) + "a:=1":    "deeper than 200",
		strings.Repeat("a.", 199) + "a:=[[]]": "deeper than 200",
	} {
		if _, err := run(body, arg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", arg, err, want)
		}
	}
}

func TestChangePrintsAsTyped(t *testing.T) {
	set, _ := ParseSet("l[0]:= 1")
	gone, _ := ParseUnset("a.b")
	if got := set.Flag() + " " + set.String() + " " + gone.Flag() + " " + gone.String(); got != "--set l[0]:= 1 --unset a.b" {
		t.Error(got)
	}
}

func TestApplyLeavesItsInput(t *testing.T) {
	body := []byte(`{"a":1}`)
	c, _ := ParseSet("a=2")
	if _, err := Apply(body, []Change{c}); err != nil || string(body) != `{"a":1}` {
		t.Errorf("%s, %v", body, err)
	}
}

func FuzzApply(f *testing.F) {
	f.Add(`{"id":1,"a":[{"b":"x://1"}],"n":null}`, "id=2")
	f.Add(`{"id":1,"a":[{"b":"x://1"}],"n":null}`, "-a[0].b")
	f.Add(`{"id":1,"a":[{"b":"x://1"}],"n":null}`, "n.0.x:={}")
	const order = `{"currency":"USD","total_price":"2.20","total_tax":"0.20","refunds":[{"refund_line_items":[{"line_item":{"id":1}}]}],` +
		`"line_items":[{"id":1,"quantity":2,"price":"1.00","tax_lines":[{"rate":0.1,"price":"0.20"}],"discount_allocations":[{"amount":"0"}]}]}`
	for _, arg := range []string{"line_items.0.quantity=0", "line_items.0.price=1e999999999", "currency=JPY", "taxes_included:=true", "-line_items.0"} {
		f.Add(order, arg)
	}
	f.Fuzz(func(t *testing.T, body, arg string) {
		got, err := run(body, arg)
		if err == nil && !json.Valid([]byte(got)) || err != nil && strings.Contains(err.Error(), "after the changes") && !strings.Contains(err.Error(), "deeper") {
			t.Errorf("%q on %q: %q, %v", arg, body, got, err)
		}
	})
}
