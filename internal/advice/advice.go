// Package advice holds what hookdrill tells its user as data: a cause and a next
// step. A command can then name a flag where the UI names a key, and no code
// has to search or edit a message.
package advice

import "errors"

// Advice says what happened and what to do about it. It can be returned as an error.
type Advice struct {
	// Cause says what happened, with the candidates where the cause is not certain.
	// Every front end shows it, so it names no flag and no key.
	Cause string `json:"cause"`
	// Fix is the next step, as a command words it. It is empty if there is none.
	Fix string `json:"fix,omitempty"`
	// Action is set when the next step is a job for hookdrill itself. A front end
	// that has its own way to do that job words the step itself, in place of Fix.
	Action Action `json:"action,omitempty"`
}

// An Action names a next step. The history stores these names.
type Action string

// The actions.
const (
	StartServer   Action = "start-server"   // Start the server, or name its port.
	SetTarget     Action = "set-target"     // Correct the handler's address.
	AddPath       Action = "add-path"       // Add a path to the address, which then gets every topic.
	SetSecret     Action = "set-secret"     // Give the app's client secret.
	SetShop       Action = "set-shop"       // Send from another shop.
	SetMethod     Action = "set-method"     // Choose another delivery method.
	RespondSooner Action = "respond-sooner" // Linger, to see whether a response is only late.
	ConfirmShop   Action = "confirm-shop"   // Send from the real shop after all.
	ChangePayload Action = "change-payload" // Change a field, or pick another case.
	ExpectRefusal Action = "expect-refusal" // Count the refusal of a forgery as success.
	ReplayOne     Action = "replay-one"     // Replay one delivery by itself.
	ReplayDead    Action = "replay-dead"    // Replay the dead letters.
	RunCheck      Action = "run-check"      // Run the drills, which can tell the causes apart.
	InstallApp    Action = "install-app"    // Install the app again, as the Admin API refuses its token.
	RestartApp    Action = "restart-app"    // Start the app again.
	FindNotFound  Action = "find-not-found" // Try another path, topic or shop, as each can cause a 404.
	ChangeLoad    Action = "change-load"    // Change the rate or the concurrency of a burst.
	NameDatabase  Action = "name-database"  // Name the database to watch.
	ShowKept      Action = "show-kept"      // Look at the failures that a burst has kept.
	StartRun      Action = "start-run"      // Have hookdrill start the app, on the practice shop.
	CommandOnly   Action = "command-only"   // Run a command with the flags that Fix names. No key does this.
)

// Note returns advice that has no next step.
func Note(text string) Advice { return Advice{Cause: text} }

// Prefix returns an error as advice, with text before its cause.
func Prefix(text string, err error) Advice {
	a, isAdvice := errors.AsType[Advice](err)
	if !isAdvice {
		a = Note(err.Error())
	}
	a.Cause = text + a.Cause
	return a
}

// IsZero reports whether there is nothing to say.
func (a Advice) IsZero() bool { return a == Advice{} }

// String returns the advice as one line, as commands print it.
func (a Advice) String() string {
	if a.Cause == "" || a.Fix == "" {
		return a.Cause + a.Fix
	}
	return a.Cause + "; " + a.Fix
}

func (a Advice) Error() string { return a.String() }

// Lines returns each piece of advice as commands print it.
func Lines(all []Advice) []string {
	lines := make([]string, len(all))
	for i, one := range all {
		lines[i] = one.String()
	}
	return lines
}
