// The engine of `chainbake convert`. It prints the JSON lines of package event.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	"chainbake/converter/archive"
	"chainbake/converter/convert"
	"chainbake/converter/event"
)

// A command gives the event that ends a successful run.
type command func(ctx context.Context, args []string, out io.Writer) (any, error)

var commands = map[string]command{
	"convert": convert.Command,
	"unpack":  archive.UnpackCommand,
	"pack":    archive.PackCommand,
}

func main() {
	exitWithParent()
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	// A second signal ends the program at once.
	context.AfterFunc(ctx, stop)

	result, err := run(ctx, os.Args[1:])
	if err != nil && ctx.Err() != nil {
		err = event.Fail(event.Other, "Run the same command again to resume.", "stopped by a signal")
	}
	if err != nil {
		_ = event.Print(os.Stdout, event.ErrorOf(err))
		os.Exit(1)
	}
	if event.Print(os.Stdout, result) != nil {
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) (any, error) {
	if len(args) == 0 || commands[args[0]] == nil {
		return nil, event.Fail(event.Usage, "Run: converter convert SOURCE OUT", "unknown command: %q", args)
	}
	return commands[args[0]](ctx, args[1:], os.Stdout)
}
