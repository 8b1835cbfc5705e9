package capture

import (
	"fmt"
	"path"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// roundedID warns of the first id that has been through a float64, as in
// JavaScript. The admin_graphql_api_id beside it is a string, and gives it away.
func roundedID(value gjson.Result, keys []string) (warning string) {
	const deepestID = 8
	if len(keys) > deepestID {
		return ""
	}
	if id := value.Get("id"); value.IsObject() && id.Type == gjson.Number {
		gid, _, _ := strings.Cut(value.Get("admin_graphql_api_id").Str, "?")
		exact := path.Base(gid)
		if n, err := strconv.ParseUint(exact, 10, 64); err == nil && n > 1<<53 && exact != strings.TrimSuffix(id.Raw, ".0") && float64(n) == id.Num {
			at := strings.Join(append(keys, "id"), ".")
			return fmt.Sprintf("%s was rounded to %s when the body was parsed (admin_graphql_api_id says %s); replay with --set %[1]s=%[3]s to fix it", at, id.Raw, exact)
		}
	}
	value.ForEach(func(key, member gjson.Result) bool {
		if member.Type == gjson.JSON {
			warning = roundedID(member, append(keys, key.String()))
		}
		return warning == ""
	})
	return warning
}
