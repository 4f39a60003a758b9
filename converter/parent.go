package main

import (
	"os"
	"time"
)

const exitWithParentVariable = "CHAINBAKE_EXIT_WITH_PARENT"

// exitWithParent ends the program when the chainbake that started it was killed. It would otherwise keep its locks,
// and the restarted chainbake could not resume. Every step is safe against a kill.
func exitWithParent() {
	if os.Getenv(exitWithParentVariable) == "" {
		return
	}
	parent := os.Getppid()
	go func() {
		for os.Getppid() == parent {
			time.Sleep(50 * time.Millisecond)
		}
		os.Exit(1)
	}()
}
