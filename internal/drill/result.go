package drill

// A Verdict is what a drill makes of a handler.
type Verdict string

// The verdicts.
const (
	Pass         Verdict = "pass"
	Warn         Verdict = "warn"
	Fail         Verdict = "fail"
	Skipped      Verdict = "skipped"      // does not apply, or needs something that was not given
	Inconclusive Verdict = "inconclusive" // another fault, or a command of the user's, hides the answer
)

// A Result is the verdict of one drill on one route. Its JSON is a promise. Its
// texts may quote the handler: make them safe for where they are shown.
type Result struct {
	Drill   string  `json:"drill"`
	Topic   string  `json:"topic"`
	URL     string  `json:"url"`
	Verdict Verdict `json:"verdict"`
	Wanted  string  `json:"wanted"`
	Got     string  `json:"got"`
	// Fix is empty after a pass. After a skip it says how to turn the drill on,
	// if anything would. Results with the same Fix tell of the same fault.
	Fix string `json:"fix"`
	// Repeat is a command for the user's shell. It holds no secret.
	Repeat string `json:"repeat"`
	// Deliveries are the ids of what was sent, the one that decided the verdict first.
	Deliveries []int64 `json:"deliveries"`
}

// An Event says that a drill is starting or, with a Result, that it has ended.
type Event struct {
	Drill, Topic, URL string
	// Done of Total drills have ended.
	Done, Total int
	Result      *Result
}

// A Report is all that a check found, in the order in which the drills ran.
type Report struct {
	Results []Result
	// Notes qualify the whole report, such as that the shop was made up.
	Notes []string
	// Stopped is true when the check was cut short from outside.
	Stopped bool
	// Unreached is true when no delivery got as far as the handler's server.
	Unreached bool
	// Refused is true when an ordinary delivery failed, even if no drill that ran says so.
	Refused bool
	// CommandFailed is true when the count or the state command could not be used.
	CommandFailed bool
}

// Count returns how many results have the verdict.
func (r Report) Count(v Verdict) int {
	n := 0
	for _, result := range r.Results {
		if result.Verdict == v {
			n++
		}
	}
	return n
}
