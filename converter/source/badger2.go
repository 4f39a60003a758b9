package source

import (
	"context"
	"math"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v2"

	"chainbake/converter/files"
)

// Badger 2 replays its log only when it may write, and nodes do not close all their databases. So it gets a copy.
func openBadger2(ctx context.Context, dir, scratch string) (reader, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		if name := entry.Name(); Badger2.Owns(name) {
			if err := files.Copy(ctx, filepath.Join(dir, name), filepath.Join(scratch, name), nil); err != nil {
				return nil, err
			}
		}
	}

	log := &badgerLog{}
	options := badger.DefaultOptions(scratch).WithLogger(log)
	options.VerifyValueChecksum = true
	// A compaction would drop what follows a damaged block.
	options.NumCompactors = 0
	options.CompactL0OnClose = false
	options.NumLevelZeroTablesStall = math.MaxInt32
	options.LoadBloomsOnOpen = false
	db, err := badger.Open(options)
	if err != nil {
		return nil, err
	}

	iterate := func(use func(badgerIterator[*badger.Item]) error) error {
		return db.View(func(view *badger.Txn) error { return use(view.NewIterator(badger.IteratorOptions{})) })
	}
	opened := &badgerDB[*badger.Item]{iterate: iterate, closeDB: db.Close, log: log}
	return opened.verified(ctx, db.VerifyChecksum)
}
