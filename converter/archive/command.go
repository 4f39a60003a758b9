// Package archive unpacks and packs snapshot archives. Each command writes to a new path and flushes what it wrote.
// The caller gives the output its final name, or removes it after a failure.
package archive

import (
	"context"
	"io"
	"strconv"

	"chainbake/converter/event"
)

// A node may use the same disk, and must not find it full.
const keptFreeBytes = 1_000_000_000

// Result is the last line of a command that succeeded. Bytes is the size of the files, not of the archive.
type Result struct {
	Event   string `json:"event"`
	Entries int64  `json:"entries"`
	Bytes   int64  `json:"bytes"`
}

// UnpackCommand runs `unpack ARCHIVE FOLDER MAX_BYTES MAX_ENTRIES`.
func UnpackCommand(ctx context.Context, args []string, out io.Writer) (any, error) {
	const usage = "Run: converter unpack ARCHIVE FOLDER MAX_BYTES MAX_ENTRIES"
	if len(args) != 4 {
		return nil, event.Fail(event.Usage, usage, "unpack takes 4 arguments, not %d", len(args))
	}
	maxBytes, bytesErr := strconv.ParseInt(args[2], 10, 64)
	maxEntries, entriesErr := strconv.ParseInt(args[3], 10, 64)
	if bytesErr != nil || entriesErr != nil {
		return nil, event.Fail(event.Usage, usage, "the limits must be whole numbers")
	}
	return Unpack(ctx, args[0], args[1], Limits{Bytes: maxBytes, Entries: maxEntries, KeptFree: keptFreeBytes}, out)
}

// PackCommand runs `pack FOLDER ARCHIVE FORMAT TOP`. TOP is the folder's name in the archive, or a dot for none.
func PackCommand(ctx context.Context, args []string, out io.Writer) (any, error) {
	if len(args) != 4 {
		const usage = "Run: converter pack FOLDER ARCHIVE FORMAT TOP"
		return nil, event.Fail(event.Usage, usage, "pack takes 4 arguments, not %d", len(args))
	}
	return Pack(ctx, args[0], args[1], PackOptions{Format: Format(args[2]), Top: args[3], KeptFree: keptFreeBytes}, out)
}
