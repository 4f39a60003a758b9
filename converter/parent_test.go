package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"testing"
	"time"

	. "chainbake/converter/testkit"
)

func TestEndsWhenItsParentIsKilled(t *testing.T) {
	if os.Getenv(exitWithParentVariable) != "" {
		exitWithParent()
		fmt.Println("started")
		time.Sleep(time.Minute)
		fmt.Println("still running")
		return
	}
	parent := exec.Command("sh", "-c", `"$0" -test.run="^$1$" & wait`, os.Args[0], t.Name())
	parent.Env = append(os.Environ(), exitWithParentVariable+"=1")
	output, err := parent.StdoutPipe()
	Must(t, err)
	Must(t, parent.Start())
	defer parent.Wait()
	lines := bufio.NewReader(output)
	_, err = lines.ReadString('\n')
	Must(t, err)
	Must(t, parent.Process.Kill())
	if rest, err := io.ReadAll(lines); err != nil || len(rest) > 0 {
		t.Fatalf("after the kill, it printed %q (%v)", rest, err)
	}
}
