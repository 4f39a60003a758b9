package main

import (
	"errors"

	"github.com/cockroachdb/pebble"
	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/opt"
)

const batchBytes = 4 << 20

// One iterator, and batches that are not synced. It compares nothing, and does not wait for Pebble's compactions.
func loop(from, to string) error {
	source, err := leveldb.OpenFile(from, &opt.Options{ReadOnly: true, DisableBlockCache: true, DisableSeeksCompaction: true})
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := pebble.Open(to, &pebble.Options{MaxConcurrentCompactions: func() int { return 3 }})
	if err != nil {
		return err
	}

	entries := source.NewIterator(nil, nil)
	defer entries.Release()
	batch := target.NewBatch()
	for entries.Next() {
		if err := batch.Set(entries.Key(), entries.Value(), nil); err != nil {
			return err
		}
		if batch.Len() >= batchBytes {
			if err := errors.Join(batch.Commit(pebble.NoSync), batch.Close()); err != nil {
				return err
			}
			batch = target.NewBatch()
		}
	}
	return errors.Join(entries.Error(), batch.Commit(pebble.NoSync), target.Flush(), target.Close())
}
