package source

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/syndtr/goleveldb/leveldb"
	"github.com/syndtr/goleveldb/leveldb/opt"
	"github.com/syndtr/goleveldb/leveldb/storage"
	"github.com/syndtr/goleveldb/leveldb/util"
)

type levelDB struct {
	db    *leveldb.DB
	files *levelDBFiles
	// Both are in the order of their keys.
	tables  []levelDBTableFile
	journal []*version
}

func openLevelDB(dir string, warn func(string)) (reader, error) {
	files, err := listLevelDBFiles(dir)
	if err != nil {
		return nil, err
	}
	if err := files.checkLog(files.manifest, warn); err != nil {
		return nil, err
	}
	manifest, err := readManifest(files)
	if err != nil {
		return nil, err
	}
	if err := checkTables(files, manifest); err != nil {
		return nil, err
	}
	journal, err := readJournals(files, manifest, warn)
	if err != nil {
		return nil, err
	}

	db, err := leveldb.Open(files, &opt.Options{
		ReadOnly: true,
		// By default goleveldb skips damaged records of its logs.
		Strict:                 opt.StrictAll,
		DisableBlockCache:      true,
		DisableSeeksCompaction: true,
		OpenFilesCacheCapacity: 32,
	})
	if err != nil {
		return nil, err
	}
	tables := slices.SortedFunc(maps.Values(manifest.tables), func(a, b levelDBTableFile) int {
		return bytes.Compare(a.firstKey, b.firstKey)
	})
	return &levelDB{db: db, files: files, tables: tables, journal: journal}, nil
}

// Read-only goleveldb does not look for missing tables at the start, and it ignores a short read.
func checkTables(files *levelDBFiles, manifest *levelDBManifest) error {
	for place, table := range manifest.tables {
		file := storage.FileDesc{Type: storage.TypeTable, Num: place.number}
		size, err := files.sizeOf(file)
		if err != nil {
			return err
		}
		if size < table.bytes {
			return fmt.Errorf("%s has %d bytes, and should have %d", file, size, table.bytes)
		}
	}
	return nil
}

// The journals hold the writes that are not in a table yet.
func readJournals(files *levelDBFiles, manifest *levelDBManifest, warn func(string)) ([]*version, error) {
	current := storage.FileDesc{Type: storage.TypeJournal, Num: manifest.journal}
	if _, found := files.names[current]; !found && manifest.journal != 0 {
		warn(fmt.Sprintf("%s is missing, so the node's last writes may be lost in the source too", current))
	}

	var all []*version
	journals, _ := files.List(storage.TypeJournal)
	for _, journal := range journals {
		if journal.Num < manifest.journal && journal.Num != manifest.previousJournal {
			continue
		}
		if err := files.checkLog(journal, warn); err != nil {
			return nil, err
		}
		versions, err := readJournal(files, journal)
		if err != nil {
			return nil, err
		}
		all = append(all, versions...)
	}
	slices.SortFunc(all, compareVersions)
	return all, nil
}

func (l *levelDB) split(_ context.Context, partBytes int64) ([]Part, error) {
	parts := splitter{partBytes: partBytes}
	for _, write := range l.journal {
		parts.add(nil, int64(len(write.key)+len(write.value)))
	}
	for _, table := range l.tables {
		parts.add(table.firstKey, table.bytes)
	}
	return parts.finish(), nil
}

func (l *levelDB) scanAsNode(part Part, visit Visit) error {
	entries := l.db.NewIterator(&util.Range{Start: part.Start, Limit: part.Limit}, nil)
	defer entries.Release()
	for entries.Next() {
		if err := visit(entries.Key(), entries.Value()); err != nil {
			return err
		}
	}
	return entries.Error()
}

func (l *levelDB) close() error { return l.db.Close() }
