package explain

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/hookdrill/hookdrill/internal/advice"
)

// byStatus explains a status. Most have several causes, so it names one only
// where the response picks it out, and else lists the candidates.
func (f Failure) byStatus() advice.Advice {
	status := f.Attempt.Status
	switch {
	case f.passesOnAPIRefusal():
		return advice.Advice{
			Cause:  "the Admin API refused the app's access token, and the handler passed that on" + f.quote(),
			Fix:    "install the app on " + f.Shop + " again, or start it with hookdrill run",
			Action: advice.InstallApp,
		}
	case status == http.StatusUnauthorized:
		return advice.Advice{
			Cause: "the handler refused the delivery" + f.quote() + ", whose signature was made with the secret from " + f.SecretSource +
				": it may have another secret, not hash the raw body, or want a login",
			Fix:    "hookdrill check --only accepts,raw-body narrows that down",
			Action: advice.RunCheck,
		}
	case status == http.StatusForbidden:
		return advise("the handler refused the request"+f.quote(),
			fmt.Sprintf("check its secret (ours is from %s), and that no CSRF or login check covers %s", f.SecretSource, f.path()))
	case status == http.StatusNotFound:
		return f.notFound()
	case status == http.StatusMethodNotAllowed:
		return adviseOnTarget(f.path()+" does not take POST", "check the path in "+f.AddressFlag+", and the route's method")
	case status == http.StatusUnprocessableEntity:
		return advise("the handler refused the request"+f.quote(), "look in its log; in Rails this is CSRF protection or a failed validation")
	case status == http.StatusTooManyRequests:
		return advise("a rate limit refused the delivery"+f.quote(), "exempt the webhook route or queue the work, as Shopify counts 429 as a failure")
	case status >= http.StatusInternalServerError:
		return f.serverError()
	}
	return advise(fmt.Sprintf("the handler responded %d%s", status, f.quote()), "only 2xx counts as delivered")
}

// passesOnAPIRefusal recognises the errors in which Shopify's libraries report a 401 from the Admin API.
func (f Failure) passesOnAPIRefusal() bool {
	return f.says(`"networkstatuscode":401`, `"networkstatuscode": 401`, "invalid api key or access token")
}

func (f Failure) serverError() advice.Advice {
	if len(f.Attempt.Body) == 0 && f.ShopIsReal {
		return advise("the handler failed, with an empty response",
			"look in its log; if the app's token for "+f.Shop+" has expired, Shopify's library fails in this way while it cannot reach the store, "+
				"and hookdrill run avoids that")
	}
	return advise("the handler failed"+f.quote(), "look in its log")
}

func (f Failure) notFound() advice.Advice {
	// These are the words of the routers of Express and Rails.
	noSuchRoute := f.says("cannot post "+strings.ToLower(f.path()), "no route matches")
	cause := "POST " + f.path() + " got 404" + f.quote()
	if noSuchRoute {
		cause = "nothing handles POST " + f.path()
	}
	switch {
	case f.RoutePath != "" && f.RoutePath != f.url().RequestURI():
		return advise(cause, "the app's config sends this topic to "+f.RoutePath)
	case f.path() == "/":
		origin := strings.TrimPrefix(f.url().Scheme+"://"+f.url().Host, "http://")
		if f.UnderRun {
			origin = "" // The port changes with each run.
		}
		fix := fmt.Sprintf("add the handler's path, as in %s %s%s", f.AddressFlag, origin, f.LikelyPath)
		return advice.Advice{Cause: cause, Fix: fix, Action: advice.AddPath}
	case noSuchRoute:
		return adviseOnTarget(cause, "check the path in "+f.AddressFlag)
	case len(f.AppTopics) > 0 && !slices.Contains(f.AppTopics, f.Topic):
		return advise(cause+", and the app does not subscribe to "+f.Topic, "send a topic that it handles, such as "+f.AppTopics[0])
	}
	unknown := "the shop " + f.Shop
	if !strings.HasSuffix(f.Topic, "/create") {
		unknown += " or a resource whose create it has not seen"
	}
	return advice.Advice{
		Cause:  cause + ": the path may be wrong, or the handler may not take " + f.Topic + " or not know " + unknown,
		Fix:    "check the path in " + f.AddressFlag + ", or name a shop that it knows with --shop",
		Action: advice.FindNotFound,
	}
}
