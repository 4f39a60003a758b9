// Package convert turns a node's data folder into one whose databases are all Pebble.
package convert

import (
	"context"
	"io"

	_ "github.com/cockroachdb/pebble"
	_ "github.com/dgraph-io/badger/v2"
	_ "github.com/dgraph-io/badger/v4"
	_ "github.com/syndtr/goleveldb/leveldb"
	_ "golang.org/x/sync/errgroup"

	"chainbake/converter/event"
)

// Command runs `convert SOURCE OUT`.
func Command(ctx context.Context, args []string, out io.Writer) (any, error) {
	if len(args) != 2 {
		return nil, event.Fail(event.Usage, "Run: converter convert SOURCE OUT", "convert takes 2 arguments, not %d", len(args))
	}
	return nil, event.Fail(event.Other, "Use a later version.", "this version cannot convert databases")
}
