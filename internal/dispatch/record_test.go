package dispatch_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hookdrill/hookdrill/internal/dispatch"
	"github.com/hookdrill/hookdrill/internal/history"
	"github.com/hookdrill/hookdrill/internal/settings/settingstest"
)

func TestAPausedRetryIsNoDeadLetter(t *testing.T) {
	h := responding(t, 500)
	synctest.Test(t, func(t *testing.T) {
		d := open(t, settingstest.Options(t, "to="+h.url, "schedule=10s", "speed=1"))
		run := d.Start(t.Context(), nil)
		id := run.Send(planOf(t, d, order))[0].ID
		run.Control(id, dispatch.Pause)
		time.Sleep(10 * time.Minute)
		letters, notes, err := d.DeadLetters(false)
		if len(letters) != 0 || err != nil || !strings.Contains(fmt.Sprint(notes), "1 delivery is still waiting") {
			t.Errorf("while paused: %d dead letters, %v, %v", len(letters), notes, err)
		}
		run.Control(id, dispatch.Cancel)
		run.Wait()
		time.Sleep(time.Second)
		if !must(d.History.Get(id)).Dead {
			t.Error("it is not dead after being cancelled")
		}
	})
}

func TestRecordingGoesOnAfterAFailedWrite(t *testing.T) {
	d := open(t, settingstest.Options(t, "to="+responding(t, 500).url, "schedule=1h", "speed=1"))
	var warnings []string
	run := d.Start(t.Context(), func(u dispatch.Update) { warnings = append(warnings, u.Warning) })
	must(0, os.WriteFile(d.History.Path(), nil, 0o400))
	unrecorded := run.Send(planOf(t, d, order))[0]
	if unrecorded.IsRecorded() || unrecorded.Label() != "-" {
		t.Errorf("a delivery that was not stored has the id %d", unrecorded.ID)
	}

	must(0, os.Chmod(d.History.Path(), 0o600))
	recorded := run.Send(planOf(t, d, order))[0]
	run.Control(unrecorded.ID, dispatch.RetryNow)
	run.Control(recorded.ID, dispatch.RetryNow)
	run.Wait()
	if dead := must(d.History.List(history.Query{Dead: true})); len(dead) != 2 {
		t.Errorf("there are %d dead letters, want 2", len(dead))
	}
	all := strings.Join(warnings, "\n")
	if strings.Count(all, "are not being recorded") != 1 || !strings.Contains(all, "recorded after all, as dead letter 2") {
		t.Errorf("the warnings are %q", all)
	}
}
