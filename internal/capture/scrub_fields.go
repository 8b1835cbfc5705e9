package capture

import (
	"regexp"
	"strings"
	"sync"

	"github.com/tidwall/gjson"
)

const mailStandIn = "person%d@example.com"

// mailAddress finds an address in free text, but not the file logo@2x.png.
var mailAddress = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`[\pL\pN._%+-]+@(?:[\pL][\pL\pN-]*|\pN+[\pL\pN-]{2,})(?:\.[\pL\pN-]+)+`)
})

// A place is where a value stands in a body. Keys are in lower case without
// underscores, so that first_name and an Events body's firstName are one.
type place struct {
	parent, key string
	// person is true directly inside an object that describes someone.
	person bool
	// opaque is true anywhere inside what a payment gateway or an app wrote.
	opaque bool
}

func (p place) enter(key string, person bool) place {
	opaque := p.opaque || p.key == "receipt" || p.key == "receiptjson"
	return place{parent: p.key, key: strings.ToLower(strings.ReplaceAll(key, "_", "")), person: person, opaque: opaque}
}

// describesPerson tells a "name" that is someone's from an order's "#1001".
func describesPerson(at place, object gjson.Result) bool {
	if strings.HasSuffix(at.key, "address") || strings.HasSuffix(at.key, "addresses") || at.key == "customer" {
		return true
	}
	return object.Get("address1").Exists() || object.Get("first_name").Exists() || object.Get("firstName").Exists()
}

// standIn returns what replaces the value here, or "" if it is no personal
// detail. A verb in it takes a number that tells details apart.
func (p place) standIn() string {
	switch p.key {
	case "firstname", "givenname":
		return "First%d"
	case "lastname", "familyname":
		return "Last%d"
	case "fullname", "creditcardname", "shopowner", "recipient", "customername":
		return "Person %d"
	case "name", "displayname":
		if p.person || p.opaque {
			return "Person %d"
		}
	case "address1", "address2", "street", "formatted", "formattedarea":
		return "%d Example Street"
	case "city":
		return "City %d"
	case "zip", "postalcode":
		return "%05d"
	case "company", "companyname":
		return "Company %d"
	case "latitude", "longitude":
		return "0.0"
	case "browserip", "clientip", "ip", "ipaddress":
		return "192.0.2.1"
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
		return "+1202555%04d"
	case typed && p.key == "value", p.parent == "properties" && p.key != "name" && p.key != "key", p.opaque:
		return "scrubbed-%d"
	}
	return ""
}
