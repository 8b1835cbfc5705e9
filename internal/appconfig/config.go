package appconfig

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/hookdrill/hookdrill/internal/textfile"
)

// maxRoutes keeps the comparison of each route with the others quick.
const maxRoutes = 1000

// A config is the part of shopify.app.toml that bears on webhooks.
type config struct {
	ClientID       string   `toml:"client_id"`
	ApplicationURL string   `toml:"application_url"`
	WebDirectories []string `toml:"web_directories"`
	Embedded       bool     `toml:"embedded"`
	AccessScopes   struct {
		Scopes string `toml:"scopes"`
	} `toml:"access_scopes"`
	Auth struct {
		RedirectURLs []string `toml:"redirect_urls"`
	} `toml:"auth"`
	Build struct {
		UpdatesURLs bool   `toml:"automatically_update_urls_on_dev"`
		DevStoreURL string `toml:"dev_store_url"`
	} `toml:"build"`
	Webhooks struct {
		APIVersion        string         `toml:"api_version"`
		Subscriptions     []subscription `toml:"subscriptions"`
		PrivacyCompliance struct {
			CustomerDataRequestURL string `toml:"customer_data_request_url"`
			CustomerDeletionURL    string `toml:"customer_deletion_url"`
			ShopDeletionURL        string `toml:"shop_deletion_url"`
		} `toml:"privacy_compliance"`
	} `toml:"webhooks"`
	Events struct {
		APIVersion    string              `toml:"api_version"`
		Subscriptions []eventSubscription `toml:"subscription"`
		Misspelled    []struct{}          `toml:"subscriptions"`
	} `toml:"events"`

	name string // of the file
}

type subscription struct {
	URI              string   `toml:"uri"`
	Topics           []string `toml:"topics"`
	ComplianceTopics []string `toml:"compliance_topics"`
	Filter           string   `toml:"filter"`
	IncludeFields    []string `toml:"include_fields"`
	Name             string   `toml:"name"`
	PayloadQuery     string   `toml:"payload_query"`
}

type eventSubscription struct {
	Handle      string   `toml:"handle"`
	Topic       string   `toml:"topic"`
	Actions     []string `toml:"actions"`
	URI         string   `toml:"uri"`
	Triggers    []string `toml:"triggers"`
	Query       string   `toml:"query"`
	QueryFilter string   `toml:"query_filter"`
}

func (c *config) routeCount() (n int) {
	for _, s := range c.Webhooks.Subscriptions {
		n += len(s.Topics) + len(s.ComplianceTopics)
	}
	for _, s := range c.Events.Subscriptions {
		n += len(s.Actions)
	}
	return n
}

func (a *App) readConfig(name string) error {
	text, err := a.read(name)
	if err != nil {
		return err
	}
	c := &config{name: name}
	if err := textfile.DecodeTOML(name, text, c, false); err != nil {
		return err
	}
	if c.routeCount() > maxRoutes {
		return fmt.Errorf("%s has more than %d routes; remove some subscriptions", name, maxRoutes)
	}
	a.ClientID = strings.TrimSpace(c.ClientID)
	if version := strings.TrimSpace(cmp.Or(c.Webhooks.APIVersion, c.Events.APIVersion)); version != "" {
		a.APIVersion = Setting{version, name}
	}
	if cert := filepath.Join(a.Dir, ".shopify", "localhost.pem"); isFile(cert) {
		a.CertFile = cert
	}
	a.DevStore = a.findDevStore(c)
	a.Scopes = c.AccessScopes.Scopes
	a.RedirectURLs = c.Auth.RedirectURLs
	a.Embedded = c.Embedded
	a.readWebs(c.WebDirectories)
	a.addWebhookRoutes(c)
	a.addEventRoutes(c)
	a.addUninstallRoute()
	return nil
}
