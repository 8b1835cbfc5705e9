package dispatch

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/tidwall/pretty"

	"github.com/hookdrill/hookdrill/internal/shopjson"
	"github.com/hookdrill/hookdrill/internal/textfile"
)

const (
	defaultCase = "default"
	casesFolder = ".hookdrill"
)

// An ownCase is a file .hookdrill/TOPIC/NAME.json in the app's folder.
type ownCase struct {
	topic, name string
	shown       string // the path from the app's folder
}

func (s *Setup) ownCases() []ownCase {
	var cases []ownCase
	// A folder that cannot be read has no cases; asking for one names the place.
	_ = fs.WalkDir(os.DirFS(filepath.Join(s.App.Dir, casesFolder)), ".", func(name string, entry fs.DirEntry, err error) error {
		folder, file := path.Split(name)
		if ext := path.Ext(file); err == nil && !entry.IsDir() && strings.Count(folder, "/") > 1 && strings.EqualFold(ext, ".json") && file[0] != '.' {
			topic := strings.ToLower(strings.TrimSuffix(folder, "/"))
			cases = append(cases, ownCase{topic, strings.TrimSuffix(file, ext), filepath.Join(casesFolder, name)})
		}
		return nil
	})
	return cases
}

func (s *Setup) ownCase(topic, name string) (ownCase, bool) {
	for _, own := range s.ownCases() {
		if strings.EqualFold(own.topic, topic) && strings.EqualFold(own.name, name) {
			return own, true
		}
	}
	return ownCase{}, false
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
func (s *Setup) SaveCase(topic, name string, body []byte, overwrite bool) (string, error) {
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
	own, exists := s.ownCase(topic, name)
	if exists && !overwrite {
		return "", fmt.Errorf("%s %w; choose another name", own.shown, ErrCaseExists)
	}
	if !exists {
		own.shown = filepath.Join(casesFolder, topic, name+".json")
	}
	if indented := pretty.Pretty(body); len(indented) <= shopjson.MaxSize {
		body = indented
	}
	file := filepath.Join(s.App.Dir, own.shown)
	err := os.MkdirAll(filepath.Dir(file), 0o777)
	if err == nil {
		err = os.WriteFile(file, body, 0o666)
	}
	if err != nil {
		return "", fmt.Errorf("cannot save the case (%w); check that the folder is writable", err)
	}
	return own.shown, nil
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
