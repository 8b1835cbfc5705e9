package tui

import (
	"errors"
	"fmt"

	"github.com/hookdrill/hookdrill/internal/advice"
)

// Errors that several keys can run into.
var (
	errNoTopic         = fmt.Errorf("no topic matches; %s clears the search", keyName(keyBack))
	errGoneFromHistory = errors.New("the history does not have this delivery; send a new one")
	errNoDelivery      = fmt.Errorf("no delivery is selected; %s sends one", keyName(keyEnter))
)

// fixesByAction take the place of the commands' next steps, which name flags.
var fixesByAction = map[advice.Action]string{
	advice.StartServer:   withKeys("start your server, or press %s to set its port", keySettings),
	advice.SetTarget:     withKeys("press %s to change the target", keySettings),
	advice.AddPath:       withKeys("press %s and add a path to the target, such as /webhooks", keySettings),
	advice.SetSecret:     "`shopify app env pull` fetches it, and hookdrill run needs none",
	advice.SetShop:       withKeys("press %s to change the shop", keySettings),
	advice.SetMethod:     withKeys("press %s to change the method and the target", keySettings),
	advice.RespondSooner: withKeys("to see whether it is only late, press %s and set Linger", keySettings),
	advice.ConfirmShop:   "", // The user has just been asked which shop to send from.
	advice.ChangePayload: withKeys("press %s to set a field, or pick another case", keySetField),
	advice.ExpectRefusal: withKeys("%s sends a forgery and expects that", keyForge),
	advice.ReplayOne:     withKeys("select it and press %s", keyReplay),
	advice.ReplayDead:    withKeys("press %s to replay the dead letters", keyReplayDead),
	advice.RunCheck:      withKeys("press %s to run the drills, which can tell the causes apart", keyCheck),
	advice.RestartApp:    withKeys("%s starts the app again, and %s shows its output", keyRestartApp, keyAppOutput),
	advice.NameDatabase:  withKeys("press %s to name the app's database", keySettings),
	advice.InstallApp:    "install the app on that shop again, or quit and start it with hookdrill run",
	advice.StartRun:      "quit, and start the app on the practice shop with hookdrill run",
	advice.ShowKept:      "the list of deliveries has them",
	advice.FindNotFound:  withKeys("press %s to change the path or the shop", keySettings),
	advice.ChangeLoad:    withKeys("press %s to try another rate or concurrency", keyBurst),
}

// fixText is the next step, with a key where a key does the job.
func fixText(a advice.Advice) string {
	if a.Action == advice.CommandOnly {
		return a.Fix + " (with hookdrill check, on the command line)"
	}
	if fix, found := fixesByAction[a.Action]; found {
		return fix
	}
	return a.Fix
}

// adviceText is the cause and the next step in one line.
func adviceText(a advice.Advice) string {
	a.Fix = fixText(a)
	return a.String()
}

func adviceTexts(all []advice.Advice) []string {
	texts := make([]string, len(all))
	for i, a := range all {
		texts[i] = adviceText(a)
	}
	return texts
}

// errorText is an error's message, with a key in it if the error holds advice that a key can follow.
func errorText(err error) string {
	if a, ok := errors.AsType[advice.Advice](err); ok && a.Action != "" {
		return adviceText(a)
	}
	return err.Error()
}
