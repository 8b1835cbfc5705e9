package cli

import (
	"encoding/xml"
	"fmt"
	"slices"

	"github.com/hookdrill/hookdrill/internal/drill"
	"github.com/hookdrill/hookdrill/internal/termsafe"
)

type junitSuites struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Suite struct {
		Name string `xml:"name,attr"`
		junitCounts
		Cases []junitCase `xml:"testcase"`
	} `xml:"testsuite"`
}

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Skipped  int `xml:"skipped,attr"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitMessage `xml:"failure"`
	Skipped *junitMessage `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// junit writes a report as CI systems read it. They know no warning, so one is
// a pass with output, or with strict a failure. An inconclusive drill is skipped.
func junit(report drill.Report, strict bool) []byte {
	var all junitSuites
	for _, r := range report.Results {
		c := junitCase{Name: r.Drill, Class: termsafe.Line(r.Topic + " " + r.URL)}
		details := termsafe.Text(fmt.Sprintf("verdict: %s\nwanted: %s\ngot: %s\nfix: %s\nrepeat: %s\n", r.Verdict, r.Wanted, r.Got, r.Fix, r.Repeat))
		switch message := (&junitMessage{termsafe.Line(r.Got), details}); {
		case r.Verdict == drill.Fail, r.Verdict == drill.Warn && strict:
			c.Failure = message
			all.Failures++
		case r.Verdict == drill.Warn:
			c.Output = details
		case r.Verdict != drill.Pass:
			c.Skipped = message
			all.Skipped++
		}
		all.Suite.Cases = append(all.Suite.Cases, c)
	}
	all.Tests = len(report.Results)
	all.Suite.Name, all.Suite.junitCounts = "hookdrill check", all.junitCounts
	text, _ := xml.MarshalIndent(all, "", "  ") // these types hold only text and numbers
	return slices.Concat([]byte(xml.Header), text, []byte("\n"))
}
