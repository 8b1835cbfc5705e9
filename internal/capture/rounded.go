package capture

import (
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/tidwall/gjson"
)

// roundedIDs warns if an id has been through a float64, as in JavaScript's
// JSON.parse. The admin_graphql_api_id beside it is a string, and gives it away.
func roundedIDs(body []byte) []string {
	if shopjson.Check(body) != nil {
		return nil
	}
	if warning := firstRounded(gjson.ParseBytes(body), ""); warning != "" {
		return []string{warning}
	}
	return nil
}

func firstRounded(value gjson.Result, at string) (warning string) {
	if id := value.Get("id"); value.IsObject() && id.Type == gjson.Number {
		gid, _, _ := strings.Cut(value.Get("admin_graphql_api_id").Str, "?")
		exact := path.Base(gid)
		if n, err := strconv.ParseUint(exact, 10, 64); err == nil && n > 1<<53 && exact != id.Raw && float64(n) == id.Num {
			return fmt.Sprintf("%sid was rounded to %s when the body was parsed (admin_graphql_api_id says %s); replay with --set %[1]sid=%[3]s to mend it", at, id.Raw, exact)
		}
	}
	value.ForEach(func(key, member gjson.Result) bool {
		if member.Type == gjson.JSON {
			warning = firstRounded(member, at+key.String()+".")
		}
		return warning == ""
	})
	return warning
}
