// The other side of `npm run bench -- convert`: it makes the data, and converts it in the usual way.
package main

import (
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"strconv"
	"syscall"
)

func main() {
	var err error
	switch args := os.Args[1:]; {
	case len(args) == 3 && args[0] == "generate":
		var bytes int64
		if bytes, err = strconv.ParseInt(args[2], 10, 64); err == nil {
			err = generate(args[1], bytes)
		}
	case len(args) == 3 && args[0] == "loop":
		err = loop(args[1], args[2])
	case len(args) > 1 && args[0] == "measure":
		err = measure(args[1], args[2:])
	default:
		log.Fatal("usage: bench generate DATABASE BYTES | loop DATABASE OUT | measure PROGRAM [ARG...]")
	}
	if err != nil {
		log.Fatal(err)
	}
}

// Runs a program, then prints its peak resident memory as Linux counts it.
func measure(program string, args []string) error {
	command := exec.Command(program, args...)
	command.Stdout, command.Stderr = os.Stdout, os.Stderr
	if err := command.Run(); err != nil {
		return err
	}
	usage := command.ProcessState.SysUsage().(*syscall.Rusage)
	return json.NewEncoder(os.Stdout).Encode(map[string]any{"event": "memory", "peakKiB": usage.Maxrss})
}
