package shop

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/vektah/gqlparser/v2/ast"
)

// An outcome is what a mutation did.
type outcome struct {
	// fields are those of its result that it has a value for, as a JSON object.
	fields string
	// kept says that the shop keeps what it writes, and so knows whether it changed anything.
	kept    bool
	changed bool
}

// mutate applies a mutation, and returns the data of its result. Every
// mutation succeeds, unless it names a resource that is gone.
func (e *executor) mutate(field selected, result *ast.Definition) gjson.Result {
	gids := globalIDsIn(field.args)
	if i := slices.IndexFunc(gids, e.gone); i >= 0 {
		message := typeOfID(gids[i]) + " does not exist"
		e.call.Errors = append(e.call.Errors, message)
		return failedResult(result, message)
	}
	done := e.apply(field.Name, field.args)
	e.noteWrite(field.Name, field.args, done.kept && !done.changed)
	return gjson.Parse(merge(e.defaultResult(result, gids), done.fields))
}

func (e *executor) apply(name string, args gjson.Result) outcome {
	switch name {
	case "tagsAdd":
		return outcome{kept: true, changed: e.editTags(args.Get("id").Str, splitList(args.Get("tags")), nil)}
	case "tagsRemove":
		return outcome{kept: true, changed: e.editTags(args.Get("id").Str, nil, splitList(args.Get("tags")))}
	case "metafieldsSet":
		return e.setMetafields(args.Get("metafields"))
	case "metafieldsDelete":
		return e.deleteMetafields(args.Get("metafields"))
	case "webhookSubscriptionCreate", "webhookSubscriptionUpdate":
		return e.subscribe(args.Get("id").Str, args.Get("topic").Str, args.Get("webhookSubscription"))
	case "webhookSubscriptionDelete":
		return e.unsubscribe(args.Get("id").Str)
	case "orderUpdate", "customerUpdate", "productUpdate", "productVariantUpdate", "productVariantsBulkUpdate":
		done := outcome{kept: true}
		for _, input := range slices.Concat(args.Get("input").Array(), args.Get("product").Array(), args.Get("variants").Array()) {
			if e.update(cmp.Or(input.Get("id").Str, args.Get("identifier.id").Str), input) {
				done.changed = true
			}
		}
		return done
	default:
		return outcome{}
	}
}

// defaultResult has no errors. Its other fields hold the resources of their type that the arguments name.
func (e *executor) defaultResult(result *ast.Definition, gids []string) string {
	pairs := []string{"userErrors", "[]"}
	for _, field := range result.Fields {
		var matches []string
		for _, gid := range gids {
			if e.isA(typeOfID(gid), field.Type.Name()) {
				matches = append(matches, e.dataOf(gid))
			}
		}
		switch {
		case isErrorList(field.Name):
			pairs = append(pairs, field.Name, "[]")
		case field.Type.Name() == "ID" && strings.HasPrefix(field.Name, "deleted") && len(gids) > 0:
			pairs = append(pairs, field.Name, encode(gids[0]))
		case len(matches) == 0:
		case field.Type.Elem != nil:
			pairs = append(pairs, field.Name, arrayOf(matches))
		default:
			pairs = append(pairs, field.Name, matches[0])
		}
	}
	return objectOf(pairs...)
}

// dataOf returns what is known of a resource, which may be only its id.
func (e *executor) dataOf(gid string) string {
	id := objectOf("admin_graphql_api_id", encode(gid))
	if r := e.find(gid); r != nil {
		return merge(r.body, id)
	}
	return id
}

func failedResult(result *ast.Definition, message string) gjson.Result {
	var pairs []string
	for _, field := range result.Fields {
		value := "null"
		if isErrorList(field.Name) {
			value = "[" + objectOf("field", `["id"]`, "message", encode(message), "code", `"NOT_FOUND"`) + "]"
		}
		pairs = append(pairs, field.Name, value)
	}
	return gjson.Parse(objectOf(pairs...))
}

func isErrorList(field string) bool {
	return field == "userErrors" || strings.HasSuffix(field, "UserErrors")
}

// globalIDsIn returns the global ids among a mutation's arguments. One that is a metafield's value is only text.
func globalIDsIn(args gjson.Result) []string {
	var gids []string
	var walk func(gjson.Result, int)
	walk = func(value gjson.Result, depth int) {
		for key, part := range value.ForEach {
			if typeOfID(part.Str) != "" && key.Str != "value" {
				gids = append(gids, part.Str)
			} else if part.Type == gjson.JSON && depth < maxResourceDepth {
				walk(part, depth+1)
			}
		}
	}
	walk(args, 0)
	return gids
}
