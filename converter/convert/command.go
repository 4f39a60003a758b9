// Package convert turns a node's data folder into one whose databases are all Pebble.
package convert

import (
	"context"
	"io"
	"runtime"

	"chainbake/converter/event"
)

// Sizes say how the work is divided.
type Sizes struct {
	// PartBytes is how much of a source's files one worker converts in one step. A kill loses the steps under way.
	PartBytes int64
	// TableBytes is the size at which a table is closed.
	TableBytes uint64
	Workers    int
}

// Command runs `convert SOURCE OUT`.
func Command(ctx context.Context, args []string, out io.Writer) (any, error) {
	if len(args) != 2 {
		return nil, event.Fail(event.Usage, "Run: converter convert SOURCE OUT", "convert takes 2 arguments, not %d", len(args))
	}
	// Without cgo, Pebble allocates every block that it reads, and with a small heap Go would collect all the time.
	// This counts as heap, so Go waits for that much more garbage.
	defer runtime.KeepAlive(make([]byte, 32<<20))

	// One more than the cores, since a worker waits while its table is synced.
	workers := min(runtime.GOMAXPROCS(0), 8) + 1
	return Run(ctx, args[0], args[1], Sizes{PartBytes: 32 << 20, TableBytes: 64 << 20, Workers: workers}, out)
}
