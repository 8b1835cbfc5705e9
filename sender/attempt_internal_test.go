package sender

import (
	"testing"
	"time"
)

func TestAStepTakesTimeEvenIfTheClockStoodStill(t *testing.T) {
	if took := since(time.Now().Add(time.Hour)); took <= 0 {
		t.Errorf("got %v, which reads as a step that was not taken", took)
	}
}
