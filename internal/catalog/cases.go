package catalog

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/tidwall/pretty"

	"github.com/hookdrill/hookdrill/internal/appconfig"
	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/suggest"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

const (
	defaultCase = "default"
	casesFolder = ".hookdrill"
)

// An ownCase is a file .hookdrill/TOPIC/NAME.json in the app's folder.
type ownCase struct {
	topic, name string
	// path is relative to the app's folder.
	path string
}

func ownCases(app *appconfig.App) []ownCase {
	var cases []ownCase
	// A folder that cannot be read has no cases. Asking for one of them names the folder.
	_ = fs.WalkDir(os.DirFS(filepath.Join(app.Dir, casesFolder)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && isCaseFile(name) {
			cases = append(cases, ownCase{
				topic: strings.ToLower(path.Dir(name)),
				name:  strings.TrimSuffix(path.Base(name), path.Ext(name)),
				path:  filepath.Join(casesFolder, name),
			})
		}
		return nil
	})
	return cases
}

// isCaseFile reports whether a path is that of a visible JSON file in a topic's folder.
func isCaseFile(name string) bool {
	inTopicFolder := strings.Contains(path.Dir(name), "/")
	hidden := strings.HasPrefix(path.Base(name), ".")
	return inTopicFolder && !hidden && strings.EqualFold(path.Ext(name), ".json")
}

func findOwnCase(app *appconfig.App, topic, name string) (ownCase, bool) {
	for _, own := range ownCases(app) {
		if strings.EqualFold(own.topic, topic) && strings.EqualFold(own.name, name) {
			return own, true
		}
	}
	return ownCase{}, false
}

// FindCase returns the name of one of the topic's cases as it is spelled in the
// catalog. No name means the default case.
func (t Topic) FindCase(name string) (string, error) {
	name = cmp.Or(strings.TrimSpace(name), defaultCase)
	var names []string
	for _, c := range t.Cases {
		if strings.EqualFold(c.Name, name) {
			return c.Name, nil
		}
		names = append(names, c.Name)
	}
	if len(names) == 0 {
		return "", fmt.Errorf("no payload is known for %s; give one with --body FILE", t.Name)
	}
	if near := suggest.Nearest(name, names); near != "" {
		return "", fmt.Errorf("%s has no case %.40q; did you mean %s?", t.Name, name, near)
	}
	return "", fmt.Errorf("%s has no case %.40q; use one of %s, or save your own as %s", t.Name, name,
		strings.Join(names, ", "), filepath.Join(casesFolder, t.Name, "NAME.json"))
}

// ReadOwnCase returns the body of one of the user's cases, or nil if they have none of this name.
func ReadOwnCase(app *appconfig.App, topic, name string) ([]byte, error) {
	own, exists := findOwnCase(app, topic, name)
	if !exists {
		return nil, nil
	}
	return ReadBody(filepath.Join(app.Dir, own.path), nil)
}

// ReadBody reads a user's JSON file, or "-", and writes it as Shopify would.
func ReadBody(file string, stdin io.Reader) ([]byte, error) {
	text, err := textfile.Read(file, stdin, shopjson.MaxSize)
	if err != nil {
		return nil, err
	}
	body, err := shopjson.Rewrite(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", textfile.Name(file), err)
	}
	return body, nil
}

// ErrCaseExists is wrapped by the error for a case that would be overwritten.
var ErrCaseExists = errors.New("already exists")

// SaveCase keeps a payload as one of the user's own cases, and returns the
// file's path from the app's folder.
func SaveCase(app *appconfig.App, topic, name string, body []byte, overwrite bool) (string, error) {
	name = strings.TrimSuffix(strings.TrimSpace(name), ".json")
	if !plainName(name) {
		return "", fmt.Errorf("%.40q cannot name a case; use letters, digits, - and _", name)
	}
	if !wellFormedTopic(topic) {
		return "", fmt.Errorf("%.60q is not a topic, so the case has no folder; a topic looks like orders/create", topic)
	}
	if err := shopjson.Check(body); err != nil {
		return "", fmt.Errorf("only JSON can be a case: %w", err)
	}
	own, exists := findOwnCase(app, topic, name)
	if exists && !overwrite {
		return "", fmt.Errorf("%s %w; choose another name", own.path, ErrCaseExists)
	}
	if !exists {
		own.path = filepath.Join(casesFolder, topic, name+".json")
	}
	if indented := pretty.Pretty(body); len(indented) <= shopjson.MaxSize {
		body = indented
	}
	file := filepath.Join(app.Dir, own.path)
	err := os.MkdirAll(filepath.Dir(file), 0o777)
	if err == nil {
		err = os.WriteFile(file, body, 0o666)
	}
	if err != nil {
		return "", fmt.Errorf("cannot save the case (%w); check that the folder is writable", err)
	}
	return own.path, nil
}

func plainName(name string) bool {
	return name != "" && len(name) <= 100 && name[0] != '.' &&
		strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz0123456789-_.") == ""
}

// wellFormedTopic also keeps a topic from a captured request inside the cases' folder.
func wellFormedTopic(topic string) bool {
	for part := range strings.SplitSeq(topic, "/") {
		if !plainName(part) {
			return false
		}
	}
	return strings.Contains(topic, "/")
}
