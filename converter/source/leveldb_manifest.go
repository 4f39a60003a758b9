package source

import (
	"bytes"
	"encoding/binary"
	"errors"

	"chainbake/converter/event"
)

// levelDBManifest is the files that a database uses now. goleveldb keeps its own copy private.
type levelDBManifest struct {
	tables          map[tablePlace]levelDBTableFile
	journal         int64
	previousJournal int64
}

type tablePlace struct{ level, number int64 }

type levelDBTableFile struct {
	tablePlace
	firstKey, lastKey []byte
	bytes             int64
}

// The tags of a manifest's fields.
const (
	tagComparer        = 1
	tagJournal         = 2
	tagNextFile        = 3
	tagSequence        = 4
	tagCompactPointer  = 5
	tagDeletedTable    = 6
	tagAddedTable      = 7
	tagPreviousJournal = 9
)

// A stored key ends with its sequence number and type.
const keyTrailerBytes = 8

var errUnknownTag = errors.New("unknown tag")

func readManifest(files *levelDBFiles) (*levelDBManifest, error) {
	manifest := &levelDBManifest{tables: map[tablePlace]levelDBTableFile{}}
	err := eachRecord(files, files.manifest, manifest.apply)
	// goleveldb skips such fields, and so takes the tables of RocksDB or Pebble for absent.
	if err == errUnknownTag {
		const message = "%s is not a LevelDB database: its manifest has fields of RocksDB or Pebble"
		return nil, event.Fail(event.Source, otherBackendFix, message, files.dir)
	}
	return manifest, err
}

func (m *levelDBManifest) apply(record *fields) error {
	for len(record.rest) > 0 {
		switch record.number() {
		case tagComparer:
			record.text()
		case tagJournal:
			m.journal = record.number()
		case tagPreviousJournal:
			m.previousJournal = record.number()
		case tagNextFile, tagSequence:
			record.number()
		case tagCompactPointer:
			record.number()
			record.text()
		case tagDeletedTable:
			delete(m.tables, tablePlace{record.number(), record.number()})
		case tagAddedTable:
			place := tablePlace{record.number(), record.number()}
			table := levelDBTableFile{tablePlace: place, bytes: record.number()}
			table.firstKey = bytes.Clone(withoutTrailer(record.text()))
			table.lastKey = bytes.Clone(withoutTrailer(record.text()))
			m.tables[place] = table
		default:
			return errUnknownTag
		}
	}
	if record.short {
		return errors.New("a record of the manifest is too short")
	}
	return nil
}

// fields reads numbers and texts from the start of rest. Past the end, it sets short and gives empty values.
type fields struct {
	rest  []byte
	short bool
}

func (f *fields) number() int64 {
	value, length := binary.Uvarint(f.rest)
	if length <= 0 {
		f.rest, f.short = nil, true
		return 0
	}
	f.rest = f.rest[length:]
	return int64(value)
}

func (f *fields) text() []byte { return f.take(f.number()) }

func (f *fields) take(length int64) []byte {
	if length < 0 || length > int64(len(f.rest)) {
		f.rest, f.short = nil, true
		return nil
	}
	taken := f.rest[:length]
	f.rest = f.rest[length:]
	return taken
}
