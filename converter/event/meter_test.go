package event

import (
	"testing"
	"time"
)

func TestSecondsLeft(t *testing.T) {
	if left := secondsLeft(100, 300, 10*time.Second); *left != 31 {
		t.Errorf("a quarter in 10 s leaves %d s", *left)
	}
	if secondsLeft(0, 300, time.Minute) != nil || secondsLeft(100, 300, time.Millisecond) != nil {
		t.Error("it gave a time with no speed to judge by")
	}
}
