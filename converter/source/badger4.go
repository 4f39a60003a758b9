package source

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4"

	"chainbake/converter/files"
)

// Even read-only Badger creates and deletes files. So it gets a folder of its own, with links to the large files.
func openBadger4(ctx context.Context, dir, scratch string, warn func(string)) (reader, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		name := entry.Name()
		from, to := filepath.Join(dir, name), filepath.Join(scratch, name)
		switch extension := filepath.Ext(name); {
		case !Badger4.Owns(name):
		case extension == ".sst", extension == ".vlog":
			err = os.Symlink(from, to)
		case extension == ".mem":
			err = copyMemtable(from, to, warn)
		default:
			err = files.Copy(ctx, from, to, nil)
		}
		if err != nil {
			return nil, err
		}
	}

	log := &badgerLog{}
	options := badger.DefaultOptions(scratch).WithLogger(log)
	options.ReadOnly = true
	options.VerifyValueChecksum = true
	options.BlockCacheSize = 8 << 20
	options.MetricsEnabled = false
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

// A database that was not closed has its last writes in .mem files, followed by zeros.
// Read-only Badger takes such a file only if it ends with its last complete transaction.
func copyMemtable(from, to string, warn func(string)) error {
	log, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	end, err := endOfMemtable(log)
	if err != nil {
		return fmt.Errorf("%s: %w", filepath.Base(from), err)
	}
	if !isZero(log[end:]) {
		warn(unfinishedWrite(filepath.Base(from)))
	}
	if end <= memtableHeaderBytes {
		return nil
	}
	return os.WriteFile(to, log[:end], 0o600)
}

const (
	memtableHeaderBytes = 20
	// In an entry's first byte: the entry is in a transaction, whose end is a later entry.
	insideTransaction = 1 << 6
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// An entry is two bytes of flags, the lengths of its key and value, an expiry, the key, the value and a checksum.
func endOfMemtable(log []byte) (int, error) {
	offset := min(memtableHeaderBytes, len(log))
	end := offset
	for {
		entry := &fields{rest: log[offset:]}
		flags := entry.take(2)
		keyBytes, valueBytes, _ := entry.number(), entry.number(), entry.number()
		entry.take(keyBytes + valueBytes)
		content := log[offset : len(log)-len(entry.rest)]
		checksum := entry.take(crc32.Size)

		if entry.short || keyBytes == 0 || binary.BigEndian.Uint32(checksum) != crc32.Checksum(content, castagnoli) {
			// The checksum is written last, and nothing follows a write that was cut short.
			isCutShort := !entry.short && isZero(entry.rest)
			if isCutShort || isZero(log[offset:]) {
				return end, nil
			}
			return 0, damagedRecord(int64(offset))
		}
		offset = len(log) - len(entry.rest)
		if flags[0]&insideTransaction == 0 {
			end = offset
		}
	}
}
