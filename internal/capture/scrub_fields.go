package capture

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// The stand-ins of the details that are also looked for in other strings.
const (
	firstNameStandIn = "First%d"
	lastNameStandIn  = "Last%d"
	fullNameStandIn  = "Person %d"
	mailStandIn      = "person%d@example.com"
	phoneStandIn     = "+1202555%04d"
	streetStandIn    = "%d Example Street"
	cityStandIn      = "City %d"
	zipStandIn       = "%05d"
	companyStandIn   = "Company %d"
	ipStandIn        = "192.0.2.1"
)

// A place is where a value stands in a body. Keys are in lower case without
// underscores, so that first_name and an Events body's firstName are one.
type place struct {
	parent, key string
	// path has the keys as they are written, for messages.
	path string
	// person is true directly inside an object that describes someone.
	person bool
	// opaque is true anywhere inside what a payment gateway or an app wrote.
	opaque bool
}

func (p place) enter(key string, person bool) place {
	opaque := p.opaque || p.key == "receipt" || p.key == "receiptjson"
	const longestPath = 200
	path := strings.TrimPrefix(p.path+"."+key[:min(len(key), longestPath)], ".")
	return place{
		parent: p.key, key: strings.ToLower(strings.ReplaceAll(key, "_", "")), path: path[:min(len(path), longestPath)],
		person: person, opaque: opaque,
	}
}

func (p place) endsIn(suffixes ...string) bool {
	return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(p.key, suffix) })
}

// describesPerson tells a "name" that is someone's from an order's "#1001".
func describesPerson(at place, object gjson.Result) bool {
	if at.endsIn("address", "addresses", "customer", "paymentinstrument", "card", "holder", "billingdetails", "author", "user", "owner") {
		return true
	}
	has := func(key string) bool { return object.Get(key).Exists() }
	return slices.ContainsFunc([]string{"address1", "first_name", "firstName", "last_digits", "lastDigits"}, has)
}

// isMachineValue knows the values that programs compare. They stay, even for a
// buyer who is called Test Order.
func (p place) isMachineValue() bool {
	return p.endsIn("status", "type", "currency", "currencycode", "countrycode", "provincecode", "locale", "timezone", "domain", "gateway") ||
		slices.Contains([]string{"kind", "state", "topic", "action", "price", "amount"}, p.key) ||
		strings.HasSuffix(p.path, "_at") || strings.HasPrefix(p.key, "x-shopify-") || strings.HasPrefix(p.key, "shopify-")
}

// isTyped knows the fields into which staff type what they like.
func (p place) isTyped() bool {
	isDiscount := strings.Contains(p.parent, "discount") && (p.key == "title" || p.key == "code")
	return isDiscount || p.endsIn("tags", "description", "message", "reason", "comment", "summary", "body", "bodyhtml", "notes", "sourceurl") ||
		p.key == "value" || p.parent == "fields"
}

// standIn returns what replaces the value here, or "" if it is no personal
// detail. A verb in it takes a number that tells details apart.
func (p place) standIn() string {
	switch p.key {
	case "firstname", "givenname":
		return firstNameStandIn
	case "lastname", "familyname":
		return lastNameStandIn
	case "fullname", "creditcardname", "shopowner", "recipient", "customername", "cardholdername", "holdername", "nameoncard":
		return fullNameStandIn
	case "name", "displayname":
		if p.person || p.opaque {
			return fullNameStandIn
		}
	case "address1", "address2", "street", "formatted", "formattedarea":
		return streetStandIn
	case "city":
		return cityStandIn
	case "zip", "postalcode":
		return zipStandIn
	case "company", "companyname":
		return companyStandIn
	case "latitude", "longitude":
		return "0.0"
	case "browserip", "clientip", "ip", "ipaddress":
		return ipStandIn
	case "creditcardnumber", "creditcardbin", "lastdigits", "last4", "maskedcode", "lastcharacters":
		return "0000"
	case "orderstatusurl", "statuspageurl", "abandonedcheckouturl", "invoiceurl", "trackingurl", "trackingurls",
		"landingsite", "referringsite", "publicfileurl":
		return "https://example.com/scrubbed/%d"
	case "note", "staffnote", "reasonnotes", "customernote", "returnreasonnote", "giftmessage", "useragent", "sessionhash",
		"token", "carttoken", "checkouttoken", "reservationtoken", "multipassidentifier", "trackingnumber", "trackingnumbers",
		"fingerprint", "authorization", "landingsiteref", "ponumber", "receipt", "receiptjson":
		return "scrubbed-%d"
	}
	return p.standInByKin()
}

// standInByKin covers families of keys, and what buyers type into a shop's own
// form fields.
func (p place) standInByKin() string {
	typed := p.parent == "noteattributes" || p.parent == "customattributes" || p.parent == "properties" || p.parent == "metafields"
	switch {
	case strings.HasSuffix(p.key, "email"), p.key == "emailaddress":
		return mailStandIn
	case strings.HasSuffix(p.key, "phone"), strings.HasSuffix(p.key, "phonenumber"):
		return phoneStandIn
	case typed && p.key == "value", p.parent == "properties" && p.key != "name" && p.key != "key", p.opaque:
		return "scrubbed-%d"
	}
	return ""
}
