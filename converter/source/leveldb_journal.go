package source

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/syndtr/goleveldb/leveldb/journal"
	"github.com/syndtr/goleveldb/leveldb/storage"
)

// Gives each record of a manifest or journal.
func eachRecord(files *levelDBFiles, log storage.FileDesc, use func(*fields) error) error {
	file, err := files.Open(log)
	if err != nil {
		return err
	}
	defer file.Close()

	records := journal.NewReader(file, nil, true, true)
	for {
		record, err := records.Next()
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		data, err := io.ReadAll(record)
		if err != nil {
			return err
		}
		if err := use(&fields{rest: data}); err != nil {
			return err
		}
	}
}

// A journal's record is a batch: its first sequence number (8 bytes), its number of writes (4), and the writes.
const batchHeaderBytes = 12

func readJournal(files *levelDBFiles, log storage.FileDesc) (versions []*version, err error) {
	err = eachRecord(files, log, func(batch *fields) error {
		header := batch.take(batchHeaderBytes)
		for index := uint64(0); len(batch.rest) > 0; index++ {
			kind := batch.take(1)[0]
			sequence := binary.LittleEndian.Uint64(header) + index
			write := &version{key: batch.text(), trailer: sequence<<8 | uint64(kind)}
			if kind != 0 {
				write.value = batch.text()
			}
			versions = append(versions, write)
		}
		if batch.short {
			return fmt.Errorf("a record of %s is too short", log)
		}
		return nil
	})
	return versions, err
}

// journalCursor reads the sorted writes that are not in a table yet.
type journalCursor struct{ rest []*version }

func journalFrom(versions []*version, start []byte) *journalCursor {
	index, _ := slices.BinarySearchFunc(versions, start, func(v *version, key []byte) int { return bytes.Compare(v.key, key) })
	return &journalCursor{rest: versions[index:]}
}

func (c *journalCursor) next(into *version) (bool, error) {
	if len(c.rest) == 0 {
		return false, nil
	}
	*into, c.rest = *c.rest[0], c.rest[1:]
	return true, nil
}

func (c *journalCursor) close() {}
