package settings

import "github.com/hookdrill/hookdrill/internal/appconfig"

// A Setting is the text of a value, and where it came from.
type Setting struct {
	Value  string
	Source Source
}

// A Source is where a value came from.
type Source struct {
	Kind SourceKind
	// Name is for people to read: "--to", "HOOKDRILL_TO" or "hookdrill.toml".
	Name string
}

// A SourceKind says who chose a value.
type SourceKind int

// The kinds of source.
const (
	FromDefault SourceKind = iota // Nobody gave the value.
	FromFlag                      // The user typed it on this command line.
	FromApp                       // It was found in the environment, a file or a running process.
	FromProgram                   // A front end set it, such as the UI's form or the demo.
)

// Default is the source of a setting that nobody gave.
var Default = Source{Kind: FromDefault, Name: "default"}

// File is the source of a setting from the app's hookdrill.toml.
var File = Source{Kind: FromApp, Name: appconfig.SettingsFile}

// Flag returns the source of a value that was typed with the named flag.
func Flag(name string) Source { return Source{Kind: FromFlag, Name: "--" + name} }

// Program returns the source of a value that a front end sets.
func Program(name string) Source { return Source{Kind: FromProgram, Name: name} }

func (s Source) String() string { return s.Name }

func fromApp(found appconfig.Setting) Setting {
	return Setting{Value: found.Value, Source: Source{Kind: FromApp, Name: found.Source}}
}
